import type { ReactNode } from 'react';
import type { CheckSummary } from '../api/types.js';
import { Status } from '../ui/badge.js';

/** A check that has completed is told by its cases; replays neither pass nor fail. */
export function CheckStatus({ check: { status, passed, failed } }: { check: CheckSummary }): ReactNode {
  if (status === 'failed') return <Status status="error" />;
  if (status !== 'completed' || passed + failed === 0) return <Status status={status} />;
  return <Status status={failed > 0 ? 'failed' : 'passed'} />;
}
