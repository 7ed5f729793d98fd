import { Building2, Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Output } from '#client';
import { usePages } from '../api/queries.js';
import { api } from '../api/session.js';
import type { Tenant } from '../api/types.js';
import { Status } from '../ui/badge.js';
import { Button } from '../ui/button.js';
import { FormDialog } from '../ui/dialog.js';
import { NAME_RULE, TextField } from '../ui/fields.js';
import type { FormValues } from '../ui/form-values.js';
import { NewKeyDialog } from '../ui/new-key-dialog.js';
import { Page } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable, RowTitle } from '../ui/table.js';
import { Time } from '../ui/time.js';

const COLUMNS: Array<Column<Tenant>> = [
  {
    title: 'Tenant',
    cell: ({ id, name }) => (
      <RowTitle href={`#/tenants/${id}`}>
        {name ?? id} {name && <small>{id}</small>}
      </RowTitle>
    ),
  },
  { title: 'Status', cell: ({ suspended }) => <Status status={suspended ? 'suspended' : 'active'} /> },
  {
    title: 'Lent providers',
    cell: ({ grants }) => <span className="clipped">{Object.keys(grants.providers ?? {}).join(', ') || '–'}</span>,
  },
  { title: 'Created', kind: 'number', cell: ({ createdAt }) => <Time value={createdAt} /> },
];

export function TenantsPage(): ReactNode {
  const [step, setStep] = useState<{ created?: Output<'createTenant'> }>();
  const create = async (values: FormValues): Promise<void> =>
    setStep({ created: await api.createTenant({ body: { id: values.text('id'), name: values.optional('name') } }) });
  return (
    <Page
      title="Tenants"
      description="Each has its own agents, data and limits. The operator key cannot read their chats."
      actions={
        <Button look="primary" icon={Plus} onClick={() => setStep({})}>
          New tenant
        </Button>
      }
    >
      <LoadedTable
        label="Tenants"
        from={usePages('listTenants', {})}
        columns={COLUMNS}
        keyOf={({ id }) => id}
        empty={
          <Empty icon={Building2} title="No tenants yet">
            Choose New tenant, and hand its first admin key to its owner.
          </Empty>
        }
      />
      {step && !step.created && (
        <FormDialog title="New tenant" submit="Create" staysOpen onSubmit={create} onClose={() => setStep(undefined)}>
          <TextField label="Id" name="id" placeholder="garden-shop" hint="It cannot be changed." {...NAME_RULE} />
          <TextField label="Name" name="name" placeholder="Garden shop" maxLength={256} />
        </FormDialog>
      )}
      {step?.created && (
        <NewKeyDialog
          title={`The admin key of ${step.created.id}`}
          apiKey={step.created.apiKey}
          onClose={() => setStep(undefined)}
        />
      )}
    </Page>
  );
}
