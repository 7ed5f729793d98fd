import { randomUUID } from 'node:crypto';
import type { Grants } from '#contract';
import { Tenant } from '../entities/access.js';
import type { Queryable, Transaction } from '../scope.js';

/** False when the tenant exists already. */
export async function insertTenant(
  tx: Queryable,
  name: string | null,
  grants: Grants,
  requestKey?: string,
): Promise<boolean> {
  const rows = await tx.query(
    `INSERT INTO stepwell.tenants (id, name, grants, revision, request_key, created_at) VALUES ($1, $2, $3, $4, $5, now())
     ON CONFLICT DO NOTHING RETURNING id`,
    [tx.tenantId, name, JSON.stringify(grants), randomUUID(), requestKey],
  );
  return rows.length > 0;
}

/**
 * Begins every change to a tenant's grants, keys, providers or secrets. It puts such changes in a line, and makes
 * every process drop what it has cached of them.
 */
export async function reviseTenant({ manager, tenantId }: Transaction): Promise<void> {
  await manager.update(Tenant, { id: tenantId }, { revision: randomUUID() });
}
