import { v7 as uuid } from 'uuid';
import { hasEnded } from '#contract';
import { AgentError, MAX_SUB_AGENT_DEPTH, surfacedCalls, TOO_DEEP } from '#core';
import type { Ancestor } from '../entities/conversation.js';
import type { RunQueue } from '../queues.js';
import type { Queryable, Transaction } from '../scope.js';
import { cancelRun } from './control.js';
import { liveProfile } from './new-run.js';
import { lockRun, unfinishedRuns } from './queries.js';
import { RUN_COLUMNS, type RunRow } from './rows.js';
import { type RunChange, startRun } from './start-run.js';

// A sub-agent's run has a hidden chat of its own. Locks are taken from the top down and never upwards: a child tells its
// parent of a change only by a job for the parent's chat.

/** Below one run that a caller started, on all levels together. */
const MAX_DESCENDANTS = 200;

const SELECT_BY_CHAT = `SELECT ${RUN_COLUMNS} FROM stepwell.chats c, LATERAL (SELECT * FROM stepwell.runs WHERE chat_id = c.id LIMIT 1) r`;

/** The chat whose workspace a run uses. */
export function rootChatOf({ ancestors, chatId }: RunRow): string {
  return ancestors?.[0]?.chatId ?? chatId;
}

export async function findChild(db: Queryable, runId: string, callId: string): Promise<RunRow | undefined> {
  return (
    await db.query<RunRow>(`${SELECT_BY_CHAT} WHERE c.parent_run_id = $1 AND c.parent_call_id = $2`, [runId, callId])
  )[0];
}

/** Whether a child that the run waits for has ended, or waits on other calls than the run shows. */
export async function haveChildrenMoved(db: Queryable, { id, pending }: RunRow): Promise<boolean> {
  const awaited = (pending ?? []).filter(({ childRunId }) => childRunId !== undefined).map(({ callId }) => callId);
  if (awaited.length === 0) return false;
  const children = await db.query<RunRow>(
    `${SELECT_BY_CHAT} WHERE c.parent_run_id = $1 AND c.parent_call_id = ANY ($2)`,
    [id, awaited],
  );
  const asked = children.flatMap((child) => surfacedCalls({ runId: child.id, pending: child.pending ?? [] }));
  const shown = (pending ?? []).filter(({ runId }) => runId !== undefined);
  const list = (calls: typeof asked): string =>
    String(calls.map(({ callId, kind, approval }) => `${callId} ${kind} ${approval}`).toSorted());
  return children.some(({ status }) => hasEnded(status)) || list(asked) !== list(shown);
}

export interface NewChild {
  callId: string;
  profileId: string;
  task: string;
  traceparent: string | undefined;
}

/** Keeps the top chat from being deleted, which would lock the same rows in the other order. Call it first. */
export async function holdRoot(tx: Queryable, run: RunRow): Promise<void> {
  await tx.query('SELECT FROM stepwell.chats WHERE id = $1 FOR KEY SHARE', [rootChatOf(run)]);
}

/** Needs the lock of the parent's chat. */
export async function startChild(
  tx: Transaction,
  parent: RunRow,
  { callId, profileId, task, traceparent }: NewChild,
): Promise<RunChange> {
  const { id: runId, userId, variables } = parent;
  const link: Ancestor = {
    runId,
    chatId: parent.chatId,
    callId,
    hidden: parent.hidden,
    exposeSteps: parent.exposeSteps,
  };
  const ancestors = [...(parent.ancestors ?? []), link];
  const [root = link] = ancestors;
  if (ancestors.length > MAX_SUB_AGENT_DEPTH) throw new AgentError('too_deep', TOO_DEEP);
  const [profile, family] = await Promise.all([
    liveProfile(tx, profileId, root),
    tx.query('SELECT FROM stepwell.chats WHERE root_chat_id = $1 AND root_run_id = $2', [root.chatId, root.runId]),
  ]);
  if (!profile) throw new AgentError('invalid_profile', `the profile \`${profileId}\` has no live version`);
  if (family.length >= MAX_DESCENDANTS)
    throw new AgentError('too_many_sub_agents', `this request has had its ${MAX_DESCENDANTS} sub-agent runs`);
  const chatId = uuid();
  await tx.query(
    `INSERT INTO stepwell.chats (tenant_id, id, profile_id, user_id, hidden, variables, created_at,
       root_chat_id, root_run_id, parent_run_id, parent_call_id, ancestors)
     VALUES ($1, $2, $3, $4, true, '{}', now(), $5, $6, $7, $8, $9)`,
    [tx.tenantId, chatId, profileId, userId, root.chatId, root.runId, runId, callId, JSON.stringify(ancestors)],
  );
  return (await startRun(
    tx,
    { chatId, profileId, userId, hidden: true, profile, variables, ancestors, traceparent },
    task,
  )) as RunChange;
}

/**
 * Cancels the run with all below it, and needs its chat's lock. Left to each parent's worker, a cancel could wait for
 * the very slot that the child holds.
 */
export async function cancelTree(tx: Transaction, queue: RunQueue, run: RunRow): Promise<RunChange[]> {
  if (hasEnded(run.status)) return [];
  const changes = [await cancelRun(tx, queue, run)];
  const children = run.started
    ? await tx.query<RunRow>(`${SELECT_BY_CHAT} WHERE c.parent_run_id = $1 AND r.finished_at IS NULL ORDER BY c.id`, [
        run.id,
      ])
    : [];
  for (const { id } of children) {
    const child = await lockRun(tx, id);
    if (child) changes.push(...(await cancelTree(tx, queue, child)));
  }
  return changes;
}

/** Cancels every run of the chat that has not ended, and needs its lock. */
export async function cancelChat(tx: Transaction, queue: RunQueue, chatId: string): Promise<RunChange[]> {
  const changes: RunChange[] = [];
  for (const run of await unfinishedRuns(tx, chatId)) changes.push(...(await cancelTree(tx, queue, run)));
  return changes;
}
