import type { Queryable } from '../scope.js';
import { setUserLimits } from './standing.js';
import { TENANT_TABLES } from './tenant-tables.js';
import { anonymiseUsage } from './usage.js';

const AT_ONCE = 200;
const DELIVERY_DAYS = 30;
const CUTOFF = `now() - $2::float * interval '1 day'`;

/** Removes the steps of some runs after that id, and gives the id to go on from. Their messages, status and usage stay. */
export async function expireSteps(db: Queryable, after: string, days: number): Promise<string | undefined> {
  const [row] = await db.query<{ last: string | null }>(
    `WITH old AS (
       SELECT r.id FROM stepwell.runs r, LATERAL (SELECT FROM stepwell.chats WHERE id = r.chat_id FOR NO KEY UPDATE SKIP LOCKED) c
       WHERE r.id > $1 AND r.expired_through IS NULL AND r.finished_at < ${CUTOFF} ORDER BY r.id LIMIT ${AT_ONCE}
     ), gone AS (
       DELETE FROM stepwell.journal WHERE run_id = ANY (ARRAY(SELECT id FROM old)) AND kind <> 'status' RETURNING chat_id, run_id, seq, kind
     ), replays AS (
       DELETE FROM stepwell.check_items WHERE run_id = ANY (ARRAY(SELECT id FROM old))
     ), runs AS (
       UPDATE stepwell.runs r SET expired_through = (SELECT coalesce(max(seq), 0) FROM gone WHERE run_id = r.id AND kind = 'step')
       WHERE id = ANY (ARRAY(SELECT id FROM old))
     ), chats AS (
       UPDATE stepwell.chats c SET expired_through = greatest(expired_through, (SELECT max(seq) FROM gone WHERE chat_id = c.id AND kind = 'step'))
       WHERE id = ANY (ARRAY(SELECT chat_id FROM gone))
     )
     SELECT max(id::text) AS last FROM old`,
    [after, days],
  );
  return row?.last ?? undefined;
}

const IS_IDLE = `c.created_at < ${CUTOFF}
  AND coalesce((SELECT created_at FROM stepwell.messages WHERE chat_id = c.id ORDER BY seq DESC LIMIT 1) < ${CUTOFF}, true)
  AND NOT EXISTS (SELECT FROM stepwell.runs WHERE chat_id = c.id AND finished_at IS NULL)`;

/** Deletes some chats after that id in which nothing has been said for so long. `last` is the id to go on from. */
export async function expireChats(
  tx: Queryable,
  after: string,
  days: number,
): Promise<{ gone: string[]; last?: string }> {
  const idle = await tx.query<{ id: string }>(
    `SELECT id FROM stepwell.chats c WHERE id > $1 AND root_chat_id IS NULL AND ${IS_IDLE} ORDER BY id LIMIT ${AT_ONCE} FOR UPDATE SKIP LOCKED`,
    [after, days],
  );
  // A message may have come between the look and the lock.
  const gone = await tx.query<{ id: string }>(
    `DELETE FROM stepwell.chats c WHERE id = ANY ($1) AND ${IS_IDLE} RETURNING id`,
    [idle.map(({ id }) => id), days],
  );
  return { gone: gone.map(({ id }) => id), last: idle.at(-1)?.id };
}

export async function expireLeftovers(db: Queryable): Promise<void> {
  await db.query(
    `WITH users AS (DELETE FROM stepwell.deleted_users WHERE deleted_at < now() - interval '25 hours')
     DELETE FROM stepwell.deliveries WHERE ${TENANT_TABLES.deliveries} AND status <> 'pending' AND created_at < now() - interval '${DELIVERY_DAYS} days'`,
  );
}

/** The last number of the chat, or of the run, whose step retention has removed. */
export async function expiredThrough(
  db: Queryable,
  { chatId, runId }: { chatId: string; runId?: string },
): Promise<number> {
  const [row] = await db.query<{ seq: number | null }>(
    `SELECT expired_through AS seq FROM stepwell.${runId ? 'runs' : 'chats'} WHERE id = $1`,
    [runId ?? chatId],
  );
  return row?.seq ?? 0;
}

/** Gives the ids of the user's chats, hidden ones included. */
export async function eraseUser(tx: Queryable, user: string): Promise<string[]> {
  const chats = await tx.query<{ id: string }>('DELETE FROM stepwell.chats WHERE user_id = $1 RETURNING id', [user]);
  await Promise.all([
    tx.query('DELETE FROM stepwell.notes WHERE user_id = $1', [user]),
    tx.query('UPDATE stepwell.audit SET user_id = NULL WHERE user_id = $1', [user]),
    tx.query(
      `INSERT INTO stepwell.deleted_users VALUES ($1, sha256(convert_to($2, 'UTF8')), $3) ON CONFLICT (tenant_id, digest) DO UPDATE SET deleted_at = $3`,
      [tx.tenantId, user, new Date()],
    ),
    setUserLimits(tx, user, undefined),
    anonymiseUsage(tx, user),
  ]);
  return chats.map(({ id }) => id);
}
