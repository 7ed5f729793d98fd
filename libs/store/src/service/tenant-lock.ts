import type { Queryable } from '../scope.js';

const PURPOSES = { budget: 1, usage: 2, line: 3, queue: 4, audit: 5, checks: 6 } as const;

/** Until the transaction ends. What must be read under it needs a later statement, and so a later snapshot. */
export async function lockTenantFor(tx: Queryable, purpose: keyof typeof PURPOSES): Promise<void> {
  await tx.query('SELECT pg_advisory_xact_lock($1, hashtext($2))', [8_420_000 + PURPOSES[purpose], tx.tenantId]);
}
