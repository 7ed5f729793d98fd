import { Pencil, Plug, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { useIdentity } from '../api/identity.js';
import { useAll } from '../api/queries.js';
import { api } from '../api/session.js';
import type { Provider } from '../api/types.js';
import { Badge } from '../ui/badge.js';
import { DeleteButton } from '../ui/delete-button.js';
import { DialogButton } from '../ui/dialog.js';
import { Page } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable, RowTitle } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { protocolNamed } from './protocols.js';
import { ProviderDialog } from './provider-dialog.js';
import { TestDialog } from './test-dialog.js';

/** A test is charged to a tenant, so the operator has none. */
function Actions({ provider }: { provider: Provider }): ReactNode {
  const isOperator = useIdentity().role === 'operator';
  const { name, shared } = provider;
  const remove = (): Promise<unknown> =>
    (isOperator ? api.deleteSharedProvider : api.deleteProvider)({ params: { name } });
  return (
    <>
      {!isOperator && (
        <DialogButton
          isSmall
          aria-label={`Test ${name}`}
          dialog={(close) => <TestDialog name={name} onClose={close} />}
        >
          Test
        </DialogButton>
      )}
      {(isOperator || !shared) && (
        <>
          <DialogButton
            label={`Edit ${name}`}
            icon={Pencil}
            dialog={(close) => <ProviderDialog provider={provider} onClose={close} />}
          />
          <DeleteButton what={`the provider ${name}`} onDelete={remove}>
            Profiles that use its models will fail until they are given others.
          </DeleteButton>
        </>
      )}
    </>
  );
}

const COLUMNS: Array<Column<Provider>> = [
  {
    title: 'Provider',
    cell: ({ name, notice, baseUrl, preset, models = {} }) => (
      <RowTitle detail={notice ?? baseUrl ?? preset ?? Object.keys(models).join(', ')}>{name}</RowTitle>
    ),
  },
  { title: 'Protocol', cell: ({ protocol }) => protocolNamed(protocol).title },
  {
    title: 'Credentials',
    cell: ({ shared, hasCredentials }) =>
      shared ? (
        <Badge tone="info">From the operator</Badge>
      ) : (
        <Badge tone={hasCredentials ? 'good' : 'neutral'}>{hasCredentials ? 'Stored' : 'None'}</Badge>
      ),
  },
  { title: 'Changed', kind: 'number', cell: ({ updatedAt }) => <Time value={updatedAt} /> },
  { title: 'Actions', kind: 'actions', cell: (provider) => <Actions provider={provider} /> },
];

export function ProvidersPage(): ReactNode {
  const isOperator = useIdentity().role === 'operator';
  const providers = useAll(isOperator ? 'listSharedProviders' : 'listProviders', {});
  const taken = providers.data?.filter(({ shared }) => isOperator || !shared).map(({ name }) => name);
  return (
    <Page
      title={isOperator ? 'Shared providers' : 'Providers'}
      description={
        isOperator
          ? 'Lend these to tenants under their grants. They never see the key or the address.'
          : 'The services that your agents get their models from. Keys are never shown again.'
      }
      actions={
        <DialogButton look="primary" icon={Plus} dialog={(close) => <ProviderDialog taken={taken} onClose={close} />}>
          Add provider
        </DialogButton>
      }
    >
      <LoadedTable
        label="Providers"
        from={providers}
        columns={COLUMNS}
        keyOf={({ name }) => name}
        empty={
          <Empty icon={Plug} title="No providers yet">
            Choose Add provider to connect OpenAI, Anthropic, Google, Bedrock or a model server of your own.
          </Empty>
        }
      />
    </Page>
  );
}
