import type { AuditActor, AuditEntry } from '#contract';
import type { JsonObject } from '#core';
import type { Queryable } from '../scope.js';
import { isoTime, whereAll } from '../sql.js';
import { lockTenantFor } from './tenant-lock.js';

/** Who makes a change, and in which tenant. */
export interface Actor extends AuditActor {
  tenantId: string;
  user?: string;
}

/** It commits with the change. Call it last, since it locks the tenant's log. `details` hold no secret and nothing that was said. */
export async function audit(
  tx: Queryable,
  { role, keyId, user }: Actor,
  action: string,
  subject: string | null,
  details: JsonObject = {},
): Promise<void> {
  await Promise.all([
    lockTenantFor(tx, 'audit'),
    tx.query(
      `INSERT INTO stepwell.audit SELECT $1, coalesce(max(seq), 0) + 1, $2, $3, $4, $5, $6, now() FROM stepwell.audit`,
      [tx.tenantId, action, subject, JSON.stringify({ role, keyId }), user, JSON.stringify(details)],
    ),
  ]);
}

/** For a transaction that may write what belongs to no tenant. */
export async function auditOperator(
  tx: Queryable,
  action: string,
  subject: string | null,
  details: JsonObject = {},
): Promise<void> {
  await Promise.all([
    tx.query('LOCK stepwell.operator_audit IN EXCLUSIVE MODE'),
    tx.query(
      'INSERT INTO stepwell.operator_audit SELECT coalesce(max(seq), 0) + 1, $1, $2, $3, now() FROM stepwell.operator_audit',
      [action, subject, JSON.stringify(details)],
    ),
  ]);
}

export interface AuditFilter {
  action?: string;
  subject?: string;
  role?: AuditActor['role'];
  before?: number;
}

const LOGS = {
  tenant: 'stepwell.audit',
  operator: `(SELECT *, '{"role": "operator"}'::json AS actor, NULL AS user_id FROM stepwell.operator_audit) log`,
};

export const AUDIT_COLUMNS = `seq::text AS id, action, subject, actor, user_id AS user, details, ${isoTime('created_at')} AS "createdAt"`;

/** Newest first. */
export function listAudit(
  db: Queryable,
  log: keyof typeof LOGS,
  filter: AuditFilter,
  take: number,
): Promise<AuditEntry[]> {
  const { where, params } = whereAll({
    'action = ?': filter.action,
    'subject = ?': filter.subject,
    "actor ->> 'role' = ?": filter.role,
    'seq < ?': filter.before,
  });
  return db.query(
    `SELECT ${AUDIT_COLUMNS} FROM ${LOGS[log]} WHERE ${where} ORDER BY seq DESC LIMIT $${params.length + 1}`,
    [...params, take],
  );
}
