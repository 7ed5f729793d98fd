import type { ReactNode } from 'react';
import { useIdentity } from '../api/identity.js';
import { Page } from '../ui/page.js';
import { AuditLog } from './audit-log.js';

export function AuditPage(): ReactNode {
  const description =
    useIdentity().role === 'operator'
      ? 'Changes that belong to no tenant. What you did to a tenant is on its own page.'
      : 'Who changed what, newest first. Entries cannot be edited or deleted.';
  return (
    <Page title="Audit log" description={description}>
      <AuditLog />
    </Page>
  );
}
