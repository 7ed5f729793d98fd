import { nextWake, type PendingCall } from '#core';
import type { Database } from '../database.js';
import type { Transaction } from '../scope.js';
import { isoTime } from '../sql.js';
import { NEEDS_JOBS } from './backup.js';
import type { DeliveryKey } from './deliveries.js';
import { TENANT_TABLES } from './tenant-tables.js';

async function requeueTenant(tx: Transaction, { queue, knowledgeQueue, checkQueue }: Database): Promise<void> {
  await tx.query('DELETE FROM stepwell.run_line');
  const runs = await tx.query<{ chatId: string; pending: PendingCall[] | null }>(
    'SELECT chat_id AS "chatId", pending FROM stepwell.runs WHERE finished_at IS NULL',
  );
  for (const { chatId, pending } of runs)
    for (const wakeAt of new Set([undefined, nextWake(pending ?? [])])) await queue.enqueue(tx, chatId, wakeAt);

  const subjects = await tx.query<{ kind: 'file' | 'checkpoint'; id: string; wakeAt: string | null }>(
    `SELECT 'file' AS kind, id, work -> 'task' ->> 'checkAt' AS "wakeAt" FROM stepwell.files WHERE ${TENANT_TABLES.files} AND status IN ('queued', 'processing')
     UNION ALL SELECT 'checkpoint', id, NULL FROM stepwell.checkpoints WHERE status IN ('queued', 'processing')`,
  );
  for (const { kind, id, wakeAt } of subjects) await knowledgeQueue.enqueue(tx, kind, id, wakeAt ?? undefined);

  for (const { id } of await tx.query<{ id: string }>('SELECT id FROM stepwell.checks WHERE finished_at IS NULL'))
    await checkQueue.enqueue(tx, id);

  const deliveries = await tx.query<DeliveryKey & { wakeAt: string }>(
    `SELECT webhook_id AS "webhookId", id AS "deliveryId", ${isoTime('next_attempt_at')} AS "wakeAt"
     FROM stepwell.deliveries WHERE ${TENANT_TABLES.deliveries} AND status = 'pending'`,
  );
  for (const { wakeAt, ...key } of deliveries) await queue.webhooks.enqueue(tx, key, wakeAt);
}

/** At the first start after a restore, gives all unfinished work its jobs again. */
export async function requeueIfRestored(database: Database): Promise<void> {
  const { crossTenant } = database;
  if ((await crossTenant.readFact(NEEDS_JOBS)) !== 'true') return;
  for (const id of await crossTenant.tenantIds())
    await database.tenant(id).transaction((tx) => requeueTenant(tx, database));
  await crossTenant.writeFact(NEEDS_JOBS, 'false');
}
