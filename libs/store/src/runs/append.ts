import { type ChatSummary, cleanValue } from '#core';
import type { Job } from '../job-queue.js';
import type { Queryable } from '../scope.js';
import type { Charge } from '../service/charges.js';
import { APPEND, type ChatState } from './append-routine.js';
import { type Appended, type ChatEntry, toEvent } from './events.js';
import type { RunRow } from './rows.js';
import { toStored } from './stored-entries.js';

/** The conditions on a worker's write. Any other writer holds the chat's lock instead. */
export interface Fence {
  attempt: number;
  /** Names this write, so that repeating it after a lost connection cannot store it twice. */
  writeId: string;
  /** Refuses the write if a steering message later than this has arrived. */
  steeredThrough?: number;
  /** Refuses the write if the tenant has a webhook, which needs a job in the same transaction. */
  unlessWebhooks?: boolean;
  /** Refuses the write unless this is the chat's last number. */
  atHead?: number;
}

export interface RunWrite {
  /** The run as it is to be after the write. */
  run: RunRow;
  /** At most one of them is a message. */
  entries: ChatEntry[];
  fence?: Fence;
  /** Ends the current attempt. */
  newAttempt?: boolean;
  summary?: ChatSummary;
  /** Model calls that have ended. They cost no statement of their own this way. */
  charges?: readonly Charge[];

  /** What stays as stored. A worker that only reports progress must not undo what was settled meanwhile. */
  keeps?: 'pending' | 'run';
  /** Ends the job too, if the chat has no other run and still ends at `head`. A job for a later row may have found this one in its way. */
  endsJob?: { job: Job; head: number };
}

export interface Written extends ChatState {
  appended: Appended;
}

/**
 * Every change to a run is this one call: it numbers the entries, stores them and updates the run, all or
 * nothing. Undefined, with nothing changed, when the fence refuses it or the chat is gone.
 */
export async function append(db: Queryable, write: RunWrite): Promise<Written | undefined> {
  const { fence, endsJob, keeps } = write;
  const {
    run,
    entries: given,
    summary,
    charges,
  } = cleanValue({ run: write.run, entries: write.entries, summary: write.summary, charges: write.charges });
  const entries: ChatEntry[] = summary ? [{ kind: 'summary', data: summary }, ...given] : given;
  const message = entries.find((entry) => entry.kind === 'message');
  const now = new Date();
  const row = await db.call(APPEND, {
    chatId: run.chatId,
    runId: run.id,
    now,
    ...fence,
    endsAttempt: write.newAttempt,
    summary: summary?.text,
    summaryThrough: summary?.through,
    count: entries.length,
    entries: entries.flatMap((entry, index) =>
      entry.kind === 'message' ? [] : { place: index + 1, kind: entry.kind, data: toStored(entry, message?.data) },
    ),
    ...(message && {
      messagePlace: entries.indexOf(message) + 1,
      messageId: message.data.id,
      role: message.data.role,
      content: message.data.content,
    }),
    charges: charges?.length ? charges : undefined,
    ...(keeps !== 'run' && {
      status: run.status,
      started: run.started,
      cancelRequested: run.cancelRequested,
      recoveries: run.recoveries,
      iterations: run.iterations,
      usage: run.usage,
      output: run.output,
      error: run.error,
      metadata: run.metadata,
      finishedAt: run.finishedAt,
      served: run.served,
      pending: run.pending,
      keepsPending: keeps === 'pending',
    }),
    ...(endsJob && { jobId: endsJob.job.id, retryCount: endsJob.job.retryCount, jobHead: endsJob.head }),
  });
  if (!row) return undefined;
  const { base, ...state } = row;
  const events = entries.flatMap((entry, index) => toEvent(entry, base + index + 1, now, run) ?? []);
  return { ...state, appended: { chatId: run.chatId, after: base, head: base + entries.length, events } };
}

/** For a caller that holds the chat's lock, so that the write cannot be refused. */
export async function appendLocked(db: Queryable, write: Omit<RunWrite, 'fence'>): Promise<Written> {
  const written = await append(db, write);
  if (!written) throw new Error(`Run ${write.run.id} vanished while its chat was locked.`);
  return written;
}

/** The outcome of a write that was stored although its reply was lost. Watchers must read its events themselves. */
export async function findWrite(db: Queryable, run: RunRow, writeId: string): Promise<Written | undefined> {
  const [row] = await db.query<ChatState & { head: number }>(
    `SELECT c.last_seq AS head, c.attempt, c.steered_seq AS "steeredSeq", r.cancel_requested AS "cancelRequested", true AS "hasNext"
     FROM stepwell.chats c JOIN stepwell.runs r ON r.id = $2 WHERE c.id = $1 AND c.last_write = $3`,
    [run.chatId, run.id, writeId],
  );
  return row && { ...row, appended: { chatId: run.chatId, head: row.head } };
}

export function statusEntry({ status, pending, iterations, usage, served, metadata, finishedAt }: RunRow): ChatEntry {
  return { kind: 'status', data: finishedAt ? { status } : { status, pending, iterations, usage, served, metadata } };
}
