import { type DurableEvent, hasEnded } from '#contract';
import type { ChatSummary, JournalEntry } from '#core';
import { Routine } from '../routines.js';
import type { Queryable } from '../scope.js';
import {
  type MessageRow,
  RUN_COLUMNS,
  type RunRow,
  RUNS_WITH_CHATS,
  toMessageView,
  toRunView,
  toStepView,
} from './rows.js';
import { ENTRY_DATA } from './stored-entries.js';

/** What a run was at a change of status. An ended run never changes again, so its row stands for it. */
export type StatusSnapshot = Pick<RunRow, 'status'> &
  Partial<Pick<RunRow, 'pending' | 'iterations' | 'usage' | 'served' | 'metadata'>>;

/** One numbered row of a chat. */
export type ChatEntry =
  | JournalEntry
  | { kind: 'status'; data: StatusSnapshot }
  /** The chat keeps only its latest. A replay needs the one that its run had. */
  | { kind: 'summary'; data: ChatSummary }
  | { kind: 'message'; data: Pick<MessageRow, 'id' | 'role' | 'content'> };

export interface StoredEvent {
  seq: number;
  event: DurableEvent;
  exposeSteps: boolean;
}

/** The chat has rows up to `head`. With the rest: one commit added those after `after`, and these are their events. */
export type Appended = { chatId: string; head: number; hasDeliveries?: boolean } & (
  { after: number; events: StoredEvent[] } | { after?: undefined }
);

/** The chat's part makes a cursor from another chat a clear error rather than a silent gap. */
function cursorPrefix(chatId: string): string {
  return `${chatId.slice(-8)}-`;
}

export function toCursor(chatId: string, seq: number): string {
  return cursorPrefix(chatId) + seq;
}

export function readCursor(chatId: string, cursor: string): number | undefined {
  const seq = cursor.slice(cursorPrefix(chatId).length);
  return cursor.startsWith(cursorPrefix(chatId)) && /^\d{1,9}$/.test(seq) ? Number(seq) : undefined;
}

export function messageEvent(message: MessageRow, chatId: string, hidden: boolean): StoredEvent {
  const { seq, runId } = message;
  const source = { runId, chatId: hidden ? null : chatId, cursor: toCursor(chatId, seq) };
  return { seq, event: { type: 'message.added', ...source, message: toMessageView(message) }, exposeSteps: false };
}

/** The one view of a row, for the process that has just written it and for any that reads it later. */
export function toEvent(entry: ChatEntry, seq: number, createdAt: Date, run: RunRow): StoredEvent | undefined {
  const source = { runId: run.id, chatId: run.hidden ? null : run.chatId, cursor: toCursor(run.chatId, seq) };
  let event: DurableEvent;
  if (entry.kind === 'step') {
    event = { type: 'step.added', ...source, step: toStepView(seq, entry.data, createdAt) };
  } else if (entry.kind === 'message') {
    return messageEvent({ ...entry.data, seq, runId: run.id, createdAt }, run.chatId, run.hidden);
  } else if (entry.kind !== 'status') {
    return undefined;
  } else if (hasEnded(entry.data.status)) {
    event = { type: 'run.finished', ...source, run: toRunView(run) };
  } else {
    const then = toRunView({ ...run, answer: null, output: null, error: null, finishedAt: null, ...entry.data });
    event = { type: then.status === 'waiting' ? 'run.waiting' : 'run.started', ...source, run: then };
  }
  return { seq, event, exposeSteps: run.exposeSteps };
}

export interface EventPage {
  events: StoredEvent[];
  /** Every event up to this number has been read. */
  through: number;
  more: boolean;
  /** The run that a worker had at that moment. */
  runningRunId: string | null;
}

const PAGE_SIZE = 100;
export const LAST_SEQ = 2_147_483_647;

/** Each run is looked up by itself. With `= ANY`, a plan made on a young table reads all of the tenant's. */
function eventRoutine(owner: 'chat_id' | 'run_id'): Routine<EventRange, EventQueryRow> {
  const range = 'seq > $3 AND seq <= $4';
  const postedTo = 'coalesce(posted_run_id, run_id)';
  const body = `
    WITH entries AS (
      (SELECT seq, run_id, kind, ${ENTRY_DATA}, created_at FROM stepwell.journal
       WHERE ${owner} = $2 AND ${range} AND kind IN ('step', 'status') ORDER BY seq LIMIT ${PAGE_SIZE})
      UNION ALL
      (SELECT seq, ${postedTo}, 'message', json_build_object('id', id, 'role', role, 'content', content), created_at
       FROM stepwell.messages WHERE chat_id = $1 AND ${range} ${owner === 'run_id' ? `AND ${postedTo} = $2` : ''}
       ORDER BY seq LIMIT ${PAGE_SIZE})
      ORDER BY seq LIMIT ${PAGE_SIZE}
    )
    SELECT json_build_object('head', last_seq,
      'runningRunId', (SELECT id FROM stepwell.runs WHERE chat_id = $1 AND finished_at IS NULL AND status = 'running'),
      'entries', (SELECT json_agg(entries ORDER BY seq) FROM entries),
      'runs', (SELECT json_agg(run) FROM (SELECT DISTINCT run_id FROM entries) named,
        LATERAL (SELECT ${RUN_COLUMNS} FROM ${RUNS_WITH_CHATS} WHERE r.id = named.run_id LIMIT 1) run))
    INTO result FROM stepwell.chats WHERE id = $1;`;
  const types = { chatId: 'uuid', ownerId: 'uuid', after: 'int', upTo: 'int' };
  return new Routine({ name: `events_by_${owner}`, types, body });
}

export const CHAT_EVENTS = eventRoutine('chat_id');
export const RUN_EVENTS = eventRoutine('run_id');

interface EventRange {
  chatId: string;
  ownerId: string;
  after: number;
  upTo: number;
}

interface EventQueryRow {
  head: number;
  runningRunId: string | null;
  entries: Array<ChatEntry & { seq: number; run_id: string | null; created_at: string }> | null;
  runs: RunRow[] | null;
}

/** One statement, so that the events and the head are of the same moment. Undefined when the chat is gone. */
export async function readEvents(
  scope: Queryable,
  { chatId, runId }: { chatId: string; runId?: string },
  after: number,
  upTo: number,
): Promise<EventPage | undefined> {
  const row = await scope.call(runId ? RUN_EVENTS : CHAT_EVENTS, { chatId, ownerId: runId ?? chatId, after, upTo });
  if (!row) return undefined;
  const runs = new Map<string | null, RunRow>(row.runs?.map((run) => [run.id, run]));
  const events = (row.entries ?? []).flatMap((entry) => {
    const { seq, run_id: owner } = entry;
    const createdAt = new Date(entry.created_at);
    if (owner === null && entry.kind === 'message')
      return messageEvent({ ...entry.data, seq, runId: null, createdAt }, chatId, false);
    return toEvent(entry, seq, createdAt, runs.get(owner) as RunRow) ?? [];
  });
  const last = events.length === PAGE_SIZE ? events.at(-1) : undefined;
  return {
    events,
    through: last?.seq ?? Math.min(row.head, upTo),
    more: last !== undefined,
    runningRunId: row.runningRunId,
  };
}
