import { createHash } from 'node:crypto';
import { v7 as uuid } from 'uuid';
import type { DeliveryAttempt, DeliveryView } from '#contract';
import type { WebhookQueue } from '../queues.js';
import type { Appended } from '../runs/events.js';
import type { Queryable, Transaction } from '../scope.js';
import { isoTime, whereAll } from '../sql.js';
import { THIS_TENANT } from './standing.js';

export interface DeliveryKey {
  webhookId: string;
  deliveryId: string;
}

/** Gives each webhook a delivery for a run's wait or end, in the transaction that stores it. Sub-agents' runs have none. */
export async function addDeliveries(tx: Transaction, queue: WebhookQueue, appended: Appended): Promise<void> {
  const event = 'events' in appended ? appended.events.at(-1)?.event : undefined;
  if ((event?.type !== 'run.waiting' && event?.type !== 'run.finished') || event.run.parentRunId) return;
  const { type, ...data } = event;
  const calls = data.run.pending.filter(({ childRunId }) => childRunId === undefined);
  if (type === 'run.waiting' && calls.length === 0) return;
  const occasion = createHash('sha256')
    .update(String([type, ...calls.map(({ callId, kind }) => `${callId} ${kind}`).toSorted()]))
    .digest('base64url');
  const added = await tx.query<DeliveryKey>(
    `INSERT INTO stepwell.deliveries (tenant_id, webhook_id, id, run_id, occasion, type, body, status, attempts, next_attempt_at, created_at)
     SELECT tenant_id, id, ($1 || right(id::text, 12))::uuid, $2, $3, $4, $5, 'pending', '[]', $6, $6
     FROM stepwell.webhooks WHERE $4 = ANY (events) FOR KEY SHARE
     ON CONFLICT DO NOTHING RETURNING webhook_id AS "webhookId", id AS "deliveryId"`,
    [
      uuid().slice(0, -12),
      data.runId,
      occasion,
      type,
      JSON.stringify({ type, timestamp: new Date().toISOString(), data }),
      new Date(),
    ],
  );
  await Promise.all(added.map((key) => queue.enqueue(tx, key)));
  if (added.length > 0) appended.hasDeliveries = true;
}

export const DELIVERY_COLUMNS = `id, type, run_id AS "runId", status, attempts, ${isoTime('next_attempt_at')} AS "nextAttemptAt",
  ${isoTime('created_at')} AS "createdAt"`;

/** Newest first. */
export function listDeliveries(
  db: Queryable,
  filter: { webhookId: string; id?: string; status?: string; before?: string },
  take: number,
): Promise<DeliveryView[]> {
  const { where, params } = whereAll({
    'webhook_id = ?': filter.webhookId,
    'id = ?': filter.id,
    'status = ?': filter.status,
    'id < ?': filter.before,
  });
  return db.query(
    `SELECT ${DELIVERY_COLUMNS} FROM stepwell.deliveries WHERE ${where} ORDER BY id DESC LIMIT $${params.length + 1}`,
    [...params, take],
  );
}

export interface PendingDelivery {
  url: string;
  ciphertext: string;
  body: string;
  attempts: DeliveryAttempt[];
  nextAttemptAt: string;
  tenantRevision: string;
}

export async function findPendingDelivery(
  db: Queryable,
  { webhookId, deliveryId }: DeliveryKey,
): Promise<PendingDelivery | undefined> {
  const [row] = await db.query<PendingDelivery>(
    `SELECT w.url, w.ciphertext, d.body, d.attempts, ${isoTime('d.next_attempt_at')} AS "nextAttemptAt",
       (SELECT revision FROM stepwell.tenants WHERE id = ${THIS_TENANT}) AS "tenantRevision"
     FROM stepwell.webhooks w, stepwell.deliveries d WHERE w.id = $1 AND d.webhook_id = $1 AND d.id = $2 AND d.status = 'pending'`,
    [webhookId, deliveryId],
  );
  return row;
}

/** A pending one gets a job for its next attempt. */
export async function updateDelivery(
  tx: Transaction,
  queue: WebhookQueue,
  key: DeliveryKey,
  {
    status,
    attempts,
    nextAttemptAt,
  }: Pick<DeliveryView, 'status' | 'nextAttemptAt'> & { attempts?: DeliveryAttempt[] },
): Promise<void> {
  const changed = await tx.query(
    'UPDATE stepwell.deliveries SET status = $3, attempts = coalesce($4, attempts), next_attempt_at = $5 WHERE webhook_id = $1 AND id = $2 RETURNING id',
    [key.webhookId, key.deliveryId, status, attempts && JSON.stringify(attempts), nextAttemptAt],
  );
  if (changed.length > 0 && nextAttemptAt) await queue.enqueue(tx, key, nextAttemptAt);
}
