import { LockKeyhole, Pencil, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Item } from '#client';
import { useAll } from '../api/queries.js';
import { api } from '../api/session.js';
import { DeleteButton } from '../ui/delete-button.js';
import { type Closable, DialogButton, FormDialog } from '../ui/dialog.js';
import { NAME_RULE, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { Page } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable, RowTitle } from '../ui/table.js';
import { Time } from '../ui/time.js';

function SecretDialog({
  existing,
  taken = [],
  onClose,
}: Closable & { existing?: string; taken?: string[] }): ReactNode {
  async function save(values: FormValues): Promise<void> {
    const name = existing ?? values.text('name');
    if (taken.includes(name))
      throw new Error(`There is already a secret ${name}. Replace its value, or choose another name.`);
    await api.putSecret({ params: { name }, body: { value: values.exact('value') } });
  }
  return (
    <FormDialog
      title={existing ? `Replace the value of ${existing}` : 'Add a secret'}
      submit="Save"
      done="Saved the secret."
      onSubmit={save}
      onClose={onClose}
    >
      {!existing && <TextField label="Name" name="name" placeholder="shop" {...NAME_RULE} />}
      <TextField
        label="Value"
        name="value"
        type="password"
        autoComplete="new-password"
        required
        hint="It is stored encrypted, and cannot be read back."
      />
    </FormDialog>
  );
}

function reference(name: string): string {
  return /^[a-z][\w-]*$/i.test(name) ? `{{ secrets.${name} }}` : `{{ secrets["${name}"] }}`;
}

const COLUMNS: Array<Column<Item<'listSecrets'>>> = [
  { title: 'Secret', cell: ({ name }) => <RowTitle>{name}</RowTitle> },
  { title: 'In a profile', cell: ({ name }) => <code>{reference(name)}</code> },
  { title: 'Changed', kind: 'number', cell: ({ updatedAt }) => <Time value={updatedAt} /> },
  {
    title: 'Actions',
    kind: 'actions',
    cell: ({ name }) => (
      <>
        <DialogButton
          label={`Replace the value of ${name}`}
          icon={Pencil}
          dialog={(close) => <SecretDialog existing={name} onClose={close} />}
        />
        <DeleteButton what={`the secret ${name}`} onDelete={() => api.deleteSecret({ params: { name } })}>
          Profiles that use it will fail until it is added again.
        </DeleteButton>
      </>
    ),
  },
];

export function SecretsPage(): ReactNode {
  const secrets = useAll('listSecrets', {});
  const taken = secrets.data?.map(({ name }) => name);
  return (
    <Page
      title="Secrets"
      description="Credentials for the URLs and headers of tools. Models never see them."
      actions={
        <DialogButton look="primary" icon={Plus} dialog={(close) => <SecretDialog taken={taken} onClose={close} />}>
          Add secret
        </DialogButton>
      }
    >
      <LoadedTable
        label="Secrets"
        from={secrets}
        columns={COLUMNS}
        keyOf={({ name }) => name}
        empty={
          <Empty icon={LockKeyhole} title="No secrets yet">
            Add one, then write <code>{reference('name')}</code> in a tool’s URL or headers.
          </Empty>
        }
      />
    </Page>
  );
}
