import { JOBS } from '../job-queue.js';
import { RUN_QUEUE, type RunQueue } from '../queues.js';
import type { Queryable, Transaction } from '../scope.js';
import { readStanding, type Standing, THIS_TENANT } from '../service/standing.js';
import { lockTenantFor } from '../service/tenant-lock.js';
import type { RunRow } from './rows.js';

// A tenant's backlog waits here and not in the queue, where every fetch of every tenant would have to read past it.
// The cap needs no lock while there is no line: a job is active before its worker counts the active ones, so of any
// two workers the later sees both.

/** Below this much room, posts could overshoot by racing, and take turns instead. */
const RACING_POSTS = 200;

const ACTIVE_JOBS = `(SELECT count(*)::int FROM ${JOBS} WHERE name = '${RUN_QUEUE}' AND state = 'active' AND group_id = ${THIS_TENANT})`;

export const WAITING_RUNS = '(SELECT count(*)::int FROM stepwell.runs WHERE NOT started AND finished_at IS NULL)';

export interface LineState {
  activeJobs: number;
  hasLine: boolean;
  /** Null when the chat is not in the line. */
  isAdmitted: boolean | null;
}

/** A `LineState`. */
export function lineStateOf(chatId: string): string {
  return `json_build_object('activeJobs', ${ACTIVE_JOBS},
    'hasLine', (SELECT place FROM stepwell.run_line WHERE tenant_id = ${THIS_TENANT} ORDER BY is_admitted, place LIMIT 1) IS NOT NULL,
    'isAdmitted', (SELECT is_admitted FROM stepwell.run_line WHERE chat_id = ${chatId}))`;
}

/** Whether the tenant's runs wait for a place, or have all the places that there are. */
export async function isBusyWithRuns(db: Queryable): Promise<boolean> {
  const [row] = await db.query<{ line: LineState }>(`SELECT ${lineStateOf('NULL')} AS line`);
  const { hasLine, activeJobs = 0 } = row?.line ?? {};
  return hasLine || (activeJobs > 0 && activeJobs >= ((await readStanding(db))?.limits.concurrentRuns ?? Infinity));
}

/** Ending a cancelled run, or going on with one that has lost its worker, needs no new place. */
export function mustWait(run: RunRow, { suspended, limits }: Standing, line: LineState): boolean {
  if (run.cancelRequested) return false;
  if (suspended) return true;
  if (run.status === 'running' || line.isAdmitted) return false;
  return line.hasLine || line.activeJobs > (limits.concurrentRuns ?? Infinity);
}

export async function joinLine(tx: Queryable, { id, chatId, ancestors }: RunRow): Promise<void> {
  await tx.query(
    `INSERT INTO stepwell.run_line (tenant_id, chat_id, place, is_admitted) VALUES ($1, $2, $3, false)
     ON CONFLICT (chat_id, tenant_id) DO UPDATE SET is_admitted = false WHERE run_line.is_admitted`,
    [tx.tenantId, chatId, ancestors?.[0]?.runId ?? id],
  );
}

export async function leaveLine(tx: Queryable, chatId: string): Promise<void> {
  await tx.query('DELETE FROM stepwell.run_line WHERE chat_id = $1', [chatId]);
}

/** Gives jobs to the first chats in line, as far as there are places and up to `most`. Gives their number. */
export async function admitFromLine(tx: Transaction, queue: RunQueue, most: number): Promise<number> {
  const [, standing] = await Promise.all([lockTenantFor(tx, 'line'), readStanding(tx)]);
  if (!standing || standing.suspended) return 0;
  const admitted = await tx.query<{ chatId: string }>(
    `WITH first AS MATERIALIZED (
       SELECT chat_id FROM stepwell.run_line WHERE tenant_id = $1 AND NOT is_admitted ORDER BY is_admitted, place
       LIMIT greatest(0, least($2, $3::bigint - ${ACTIVE_JOBS} - (SELECT count(*) FROM stepwell.run_line WHERE tenant_id = $1 AND is_admitted)))
       FOR UPDATE SKIP LOCKED)
     UPDATE stepwell.run_line SET is_admitted = true WHERE chat_id = ANY (ARRAY(SELECT chat_id FROM first)) RETURNING chat_id AS "chatId"`,
    [tx.tenantId, most, standing.limits.concurrentRuns],
  );
  await Promise.all(admitted.map(({ chatId }) => queue.enqueue(tx, chatId)));
  return admitted.length;
}

/** Whether posts that race cannot take the tenant over its limit. */
export function hasAmpleRoom(waiting: number, limit: number | null): boolean {
  return limit === null || limit - waiting > RACING_POSTS;
}

/** Whether one more run may wait to begin. Others who ask wait until the transaction ends. */
export async function hasRoomInQueue(tx: Queryable, limit: number | null): Promise<boolean> {
  const [, [row]] = await Promise.all([
    lockTenantFor(tx, 'queue'),
    tx.query<{ count: number }>(`SELECT ${WAITING_RUNS} AS count`),
  ]);
  return (row?.count ?? 0) < (limit ?? Infinity);
}
