import { GraduationCap, Pencil, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Item } from '#client';
import { useAll } from '../api/queries.js';
import { api } from '../api/session.js';
import { DeleteButton } from '../ui/delete-button.js';
import { DialogButton } from '../ui/dialog.js';
import { Page } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable, RowTitle } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { EditSkillDialog, NewSkillDialog } from './skill-dialog.js';

const COLUMNS: Array<Column<Item<'listSkills'>>> = [
  { title: 'Skill', cell: ({ name, description }) => <RowTitle detail={description}>{name}</RowTitle> },
  { title: 'Changed', kind: 'number', cell: ({ updatedAt }) => <Time value={updatedAt} /> },
  {
    title: 'Actions',
    kind: 'actions',
    cell: ({ name, updatedAt }) => (
      <>
        <DialogButton
          label={`Edit ${name}`}
          icon={Pencil}
          dialog={(close) => <EditSkillDialog name={name} updatedAt={updatedAt} onClose={close} />}
        />
        <DeleteButton what={`the skill ${name}`} onDelete={() => api.deleteSkill({ params: { name } })}>
          Profiles that still list it will fail until it is added again.
        </DeleteButton>
      </>
    ),
  },
];

export function SkillsPage(): ReactNode {
  const skills = useAll('listSkills', {});
  const taken = skills.data?.map(({ name }) => name);
  return (
    <Page
      title="Skills"
      description="Instructions that an agent reads only when it needs them."
      actions={
        <DialogButton look="primary" icon={Plus} dialog={(close) => <NewSkillDialog taken={taken} onClose={close} />}>
          Add skill
        </DialogButton>
      }
    >
      <LoadedTable
        label="Skills"
        from={skills}
        columns={COLUMNS}
        keyOf={({ name }) => name}
        empty={
          <Empty icon={GraduationCap} title="No skills yet">
            Write one or upload its folder, then list it under <code>skills</code> in a profile.
          </Empty>
        }
      />
    </Page>
  );
}
