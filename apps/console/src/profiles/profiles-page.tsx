import { Bot, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { useAll } from '../api/queries.js';
import { api } from '../api/session.js';
import type { ProfileSummary } from '../api/types.js';
import { DeleteButton } from '../ui/delete-button.js';
import { DialogButton } from '../ui/dialog.js';
import { Page } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable, RowTitle } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { NewProfileDialog } from './new-profile-dialog.js';
import { ProfileBadges } from './version-badges.js';

const COLUMNS: Array<Column<ProfileSummary>> = [
  {
    title: 'Profile',
    cell: ({ id, name, description }) => (
      <RowTitle href={`#/profiles/${id}`} detail={description}>
        {name ?? id} {name && <small>{id}</small>}
      </RowTitle>
    ),
  },
  {
    title: 'Status',
    cell: (summary) => (
      <span className="badges">
        <ProfileBadges summary={summary} />
      </span>
    ),
  },
  { title: 'Saved', kind: 'number', cell: ({ createdAt }) => <Time value={createdAt} /> },
  {
    title: 'Actions',
    kind: 'actions',
    cell: ({ id }) => (
      <DeleteButton what={`the profile ${id}`} onDelete={() => api.deleteProfile({ params: { id } })}>
        It takes no new messages. Its chats stay readable.
      </DeleteButton>
    ),
  },
];

export function ProfilesPage(): ReactNode {
  const create = (
    <DialogButton look="primary" icon={Plus} dialog={(close) => <NewProfileDialog onClose={close} />}>
      New profile
    </DialogButton>
  );
  return (
    <Page
      title="Profiles"
      description="A profile says what an agent is: its model, prompt, tools and tests."
      actions={create}
    >
      <LoadedTable
        label="Profiles"
        from={useAll('listProfiles', {})}
        columns={COLUMNS}
        keyOf={({ id }) => id}
        empty={
          <Empty icon={Bot} title="No profiles yet">
            Choose New profile to make your first agent. You can chat with it before anyone else can.
          </Empty>
        }
      />
    </Page>
  );
}
