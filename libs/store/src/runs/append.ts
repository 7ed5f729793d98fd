import { type ChatSummary, cleanValue } from '#core';
import type { Queryable } from '../scope.js';
import { type Charge, savingCharges } from '../service/charges.js';
import { type Appended, type ChatEntry, toEvent } from './events.js';
import { jsonParam, type RunRow } from './rows.js';

/** The conditions on a worker's write. Any other writer holds the chat's lock instead. */
export interface Fence {
  attempt: number;
  /** Names this write, so that repeating it after a lost connection cannot store it twice. */
  writeId: string;
  /** Refuses the write if a steering message later than this has arrived. */
  steeredThrough?: number;
  /** Refuses the write if the tenant has a webhook, which needs a job in the same transaction. */
  unlessWebhooks?: boolean;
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

  /** A worker that only reports progress must not undo what was settled meanwhile. */
  keepPending?: boolean;
}

/** What a writer learns of changes by others. */
export interface ChatState {
  attempt: number;
  cancelRequested: boolean;
  /** The number of the chat's last steering message. */
  steeredSeq: number;
  /** Whether another run of the chat has not ended. */
  hasNext: boolean;
}

export interface Written extends ChatState {
  appended: Appended;
}

const APPEND = `
  WITH chat AS (
    UPDATE stepwell.chats SET last_seq = last_seq + $4, attempt = attempt + $5, last_write = coalesce($22, last_write),
      summary = coalesce($6, summary), summary_through = coalesce($7, summary_through)
    WHERE id = $1 AND attempt = coalesce($3, attempt) AND (last_write = $22) IS NOT TRUE
      AND steered_seq <= coalesce($23, steered_seq) AND NOT ($26 AND EXISTS (SELECT FROM stepwell.webhooks))

    RETURNING tenant_id, last_seq - $4 AS base, attempt, steered_seq
  ), entry AS (
    SELECT tenant_id, base + number AS seq, entry ->> 'kind' AS kind, entry -> 'data' AS data
    FROM chat, json_array_elements($8) WITH ORDINALITY AS entries (entry, number)
  ), journal AS (
    INSERT INTO stepwell.journal (tenant_id, chat_id, seq, run_id, kind, data, created_at)
    SELECT tenant_id, $1, seq, $2, kind, data, $9 FROM entry WHERE kind <> 'message'
  ), messages AS (
    INSERT INTO stepwell.messages (tenant_id, chat_id, seq, id, run_id, role, content, created_at)
    SELECT tenant_id, $1, seq, (data ->> 'id')::uuid, $2, data ->> 'role', data -> 'content', $9 FROM entry WHERE kind = 'message'
    ), charges AS (${savingCharges('$25', 'chat')}
  ), run AS (
    UPDATE stepwell.runs SET status = $10, started = $11, cancel_requested = cancel_requested OR $12, recoveries = $13,
      iterations = $14, usage = $15, output = $16, error = $17, metadata = $18, finished_at = $19, served = $24,
      pending = CASE WHEN $20 THEN pending ELSE $21 END
    WHERE id = $2 AND EXISTS (SELECT FROM chat)
    RETURNING cancel_requested
  )
  SELECT base, attempt, steered_seq AS "steeredSeq", cancel_requested AS "cancelRequested",
    EXISTS (SELECT FROM stepwell.runs WHERE chat_id = $1 AND finished_at IS NULL AND id <> $2) AS "hasNext"
  FROM chat, run`;

/**
 * Every change to a run is this one statement: it numbers the entries, stores them and updates the run, all or
 * nothing. Undefined, with nothing changed, when the fence refuses it or the chat is gone.
 */
export async function append(db: Queryable, write: RunWrite): Promise<Written | undefined> {
  const { run, entries: given, summary, fence, charges = [] } = cleanValue(write);
  const entries: ChatEntry[] = summary ? [{ kind: 'summary', data: summary }, ...given] : given;
  const now = new Date();
  const [row] = await db.query<ChatState & { base: number }>(APPEND, [
    run.chatId,
    run.id,
    fence?.attempt,
    entries.length,
    write.newAttempt ? 1 : 0,
    summary?.text,
    summary?.through,
    JSON.stringify(entries),
    now,
    run.status,
    run.started,
    run.cancelRequested,
    run.recoveries,
    run.iterations,
    jsonParam(run.usage),
    jsonParam(run.output),
    jsonParam(run.error),
    jsonParam(run.metadata),
    run.finishedAt,
    write.keepPending ?? false,
    jsonParam(run.pending),
    fence?.writeId,
    fence?.steeredThrough,
    jsonParam(run.served),
    JSON.stringify(charges),
    fence?.unlessWebhooks ?? false,
  ]);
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
