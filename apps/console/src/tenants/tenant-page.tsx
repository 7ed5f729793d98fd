import type { ReactNode } from 'react';
import { useApi } from '../api/queries.js';
import type { Tenant } from '../api/types.js';
import { AuditLog } from '../audit/audit-log.js';
import { Status } from '../ui/badge.js';
import { Page, Section, Tabs } from '../ui/page.js';
import { Loaded, NotFound } from '../ui/states.js';
import { UsageView } from '../usage/usage-view.js';
import { GrantsForm } from './grants-form.js';
import { LimitsForm } from './limits-form.js';
import { TenantActions } from './tenant-actions.js';

function Settings({ tenant }: { tenant: Tenant }): ReactNode {
  return (
    <>
      <Section title="Limits" description="An empty field means no limit.">
        <LimitsForm id={tenant.id} />
      </Section>
      <Section title="Grants" description="What it may use beyond what every tenant may. Separate items with commas.">
        <GrantsForm tenant={tenant} />
      </Section>
    </>
  );
}

const TABS: Array<{ path: string; title: string; view(this: void, tenant: Tenant): ReactNode }> = [
  { path: 'limits', title: 'Limits and grants', view: (tenant) => <Settings tenant={tenant} /> },
  { path: 'usage', title: 'Usage', view: ({ id }) => <UsageView tenant={id} /> },
  { path: 'audit', title: 'Audit log', view: ({ id }) => <AuditLog tenant={id} /> },
];

export function TenantPage({ id, tab = 'limits' }: { id: string; tab: string | undefined }): ReactNode {
  return (
    <Loaded from={useApi('getTenant', { params: { id } })}>
      {(tenant) => (
        <Page
          title={tenant.name ?? id}
          parent={{ title: 'Tenants', href: '#/tenants' }}
          badges={<Status status={tenant.suspended ? 'suspended' : 'active'} />}
          actions={<TenantActions tenant={tenant} />}
        >
          <Tabs label="Tenant" base={`#/tenants/${id}`} tabs={TABS} current={tab} />
          {TABS.find(({ path }) => path === tab)?.view(tenant) ?? <NotFound />}
        </Page>
      )}
    </Loaded>
  );
}
