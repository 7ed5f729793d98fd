import { KeyRound, Pencil, Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Item, Output } from '#client';
import { useIdentity } from '../api/identity.js';
import { useAll } from '../api/queries.js';
import { api } from '../api/session.js';
import { capitalize, shortId } from '../support/format.js';
import { Badge } from '../ui/badge.js';
import { Button } from '../ui/button.js';
import { DeleteButton } from '../ui/delete-button.js';
import { DialogButton, FormDialog } from '../ui/dialog.js';
import { SelectField, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { NewKeyDialog } from '../ui/new-key-dialog.js';
import { Page } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable, RowTitle } from '../ui/table.js';
import { Time } from '../ui/time.js';

type Key = Item<'listKeys'>;

const ROLES = [
  ['app', 'App: chats, runs, files and user tokens'],
  ['admin', 'Admin: everything, including this console'],
] as const;

function Actions({ of: { id, name }, isOwn }: { of: Key; isOwn: boolean }): ReactNode {
  const what = `the key ${name ?? shortId(id)}`;
  const rename = (close: () => void): ReactNode => (
    <FormDialog
      title={`Rename ${what}`}
      submit="Rename"
      onClose={close}
      onSubmit={(values) => api.updateKey({ params: { id }, body: { name: values.optional('name') ?? null } })}
    >
      <TextField label="Name" name="name" defaultValue={name ?? ''} maxLength={256} />
    </FormDialog>
  );
  return (
    <>
      <DialogButton label={`Rename ${what}`} icon={Pencil} dialog={rename} />
      <DeleteButton verb="Revoke" what={what} onDelete={() => api.deleteKey({ params: { id } })}>
        It stops working at once, and so do the user tokens that it minted.
        {isOwn && ' You are signed in with it, and will be signed out.'}
      </DeleteButton>
    </>
  );
}

function columnsFor(ownId: string | null): Array<Column<Key>> {
  return [
    {
      title: 'Key',
      cell: ({ id, name }) => (
        <RowTitle>
          {name ?? 'Unnamed'} {id === ownId && <Badge tone="info">You</Badge>}
        </RowTitle>
      ),
    },
    { title: 'Id', cell: ({ id }) => <code title={id}>{shortId(id)}</code> },
    { title: 'Role', cell: ({ role }) => capitalize(role) },
    { title: 'Created', kind: 'number', cell: ({ createdAt }) => <Time value={createdAt} /> },
    { title: 'Actions', kind: 'actions', cell: (key) => <Actions of={key} isOwn={key.id === ownId} /> },
  ];
}

export function KeysPage(): ReactNode {
  const [step, setStep] = useState<{ created?: Output<'createKey'> }>();
  const create = async (values: FormValues): Promise<void> =>
    setStep({
      created: await api.createKey({
        body: { name: values.optional('name'), role: values.text('role') as Key['role'] },
      }),
    });
  return (
    <Page
      title="Keys"
      description="Give each application and each admin a key of their own, so that you can revoke one alone."
      actions={
        <Button look="primary" icon={Plus} onClick={() => setStep({})}>
          Create key
        </Button>
      }
    >
      <LoadedTable
        label="Keys"
        from={useAll('listKeys', {})}
        columns={columnsFor(useIdentity().keyId)}
        keyOf={({ id }) => id}
        empty={
          <Empty icon={KeyRound} title="No keys">
            Choose Create key to let an application in.
          </Empty>
        }
      />
      {step && !step.created && (
        <FormDialog title="Create a key" submit="Create" staysOpen onSubmit={create} onClose={() => setStep(undefined)}>
          <TextField label="Name" name="name" placeholder="Storefront" maxLength={256} />
          <SelectField label="Role" name="role" options={ROLES} />
        </FormDialog>
      )}
      {step?.created && (
        <NewKeyDialog title="Your new key" apiKey={step.created.apiKey} onClose={() => setStep(undefined)} />
      )}
    </Page>
  );
}
