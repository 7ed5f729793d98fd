import type { ReactNode } from 'react';
import { Page } from '../ui/page.js';
import { UsageView } from './usage-view.js';

export function UsagePage(): ReactNode {
  return (
    <Page
      title="Usage"
      description="Counted by calendar month in UTC, against the limits that the operator has set today."
    >
      <UsageView />
    </Page>
  );
}
