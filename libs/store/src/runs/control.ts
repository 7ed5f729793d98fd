import { v7 as uuid } from 'uuid';
import type { Brief, CallResolution, Content } from '#core';
import type { RunQueue } from '../queues.js';
import type { Transaction } from '../scope.js';
import { addDeliveries } from '../service/deliveries.js';
import { appendLocked, statusEntry } from './append.js';
import type { Appended, ChatEntry } from './events.js';

import { insertRun, type NewRun } from './new-run.js';
import type { RunRow } from './rows.js';

// What the API does to runs. Each function needs the chat's lock, and commits its job with its rows.

export interface RunChange {
  run: RunRow;
  appended: Appended;
}

export async function startRun(
  tx: Transaction,
  queue: RunQueue,
  fields: NewRun,
  content: Content,
  brief?: Brief,
): Promise<RunChange> {
  const run = await insertRun(tx, fields);
  return record(tx, queue, run, [
    { kind: 'message', data: { id: uuid(), role: 'user', content } },
    ...(brief ? [{ kind: 'brief', data: brief } as const] : []),
  ]);
}

/** A run that has not begun ends here. One that has is ended by a worker, which closes its open calls. */
export async function cancelRun(tx: Transaction, queue: RunQueue, run: RunRow): Promise<RunChange> {
  if (run.started) return changeRun(tx, queue, woken({ ...run, cancelRequested: true, pending: null }), []);
  const ended: RunRow = { ...run, status: 'cancelled', finishedAt: new Date() };

  const change = await changeRun(tx, queue, ended, [statusEntry(ended)]);
  await addDeliveries(tx, queue.webhooks, change.appended);
  return change;
}

export function resolveCall(
  tx: Transaction,
  queue: RunQueue,
  run: RunRow,
  callId: string,
  resolution: CallResolution,
): Promise<RunChange> {
  const pending = (run.pending ?? []).filter((call) => call.callId !== callId);
  return changeRun(tx, queue, woken({ ...run, pending }), [{ kind: 'resolved', data: { ...resolution, callId } }]);
}

function woken(run: RunRow): RunRow {
  return run.status === 'waiting' ? { ...run, status: 'queued' } : run;
}

/** Drops a sub-agent's call from what a run above it shows. */
export async function unsurfaceCall(tx: Transaction, run: RunRow, callId: string): Promise<RunRow> {
  const changed = { ...run, pending: run.pending?.filter((call) => call.callId !== callId) ?? null };
  await appendLocked(tx, { run: changed, entries: [] });
  return changed;
}

/** Makes a sub-agent's parent look at it again. It commits with the change. */
export async function tellParent(tx: Transaction, queue: RunQueue, { ancestors }: RunRow): Promise<void> {
  const parent = ancestors?.at(-1);
  if (parent) await queue.enqueue(tx, parent.chatId);
}

async function changeRun(tx: Transaction, queue: RunQueue, run: RunRow, entries: ChatEntry[]): Promise<RunChange> {
  return (await Promise.all([record(tx, queue, run, entries), tellParent(tx, queue, run)]))[0];
}

async function record(tx: Transaction, queue: RunQueue, run: RunRow, entries: ChatEntry[]): Promise<RunChange> {
  const [{ appended }] = await Promise.all([appendLocked(tx, { run, entries }), queue.enqueue(tx, run.chatId)]);
  return { run, appended };
}
