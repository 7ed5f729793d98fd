import { v7 as uuid } from 'uuid';
import { type Brief, cleanValue, type Content } from '#core';
import { addingJob } from '../job-queue.js';
import { RUN_QUEUE } from '../queues.js';
import { Routine } from '../routines.js';
import type { Queryable } from '../scope.js';
import { CHAT_COLUMNS, type ChatRow } from './chats.js';
import { type Appended, messageEvent } from './events.js';
import { WAITING_RUNS } from './line.js';
import { chosenVersion, type LiveProfile, type NewRun, newRunRow, placeOf } from './new-run.js';
import { jsonParam, type RunRow } from './rows.js';

export interface RunChange {
  run: RunRow;
  appended: Appended;
}

/** All that decides on a chat's next run. */
export interface Opening {
  chat: Omit<ChatRow, 'createdAt'>;
  /** As `liveProfile` gives it. */
  profile: LiveProfile | null | undefined;
  /** The tenant's runs that have not begun. */
  waiting: number;
}

export const READ_OPENING = new Routine(
  'read_opening',
  ['uuid', 'bigint'],
  'chat json, profile json, waiting int',
  `SELECT to_json(c) AS chat, (SELECT to_json(v) FROM (${chosenVersion('c."profileId"', 'c.version', '$2::bigint')}) v) AS profile,
     ${WAITING_RUNS} AS waiting
   FROM (SELECT ${CHAT_COLUMNS} FROM stepwell.chats WHERE id = $1) c`,
);

/** It takes no lock. */
export async function readOpening(db: Queryable, chatId: string): Promise<Opening | undefined> {
  type Row = Omit<Opening, 'profile'> & { profile: LiveProfile | { version: null } | null };
  const [row] = await db.query<Row>(READ_OPENING, [chatId, placeOf(chatId)]);
  return row && { ...row, profile: row.profile?.version === null ? null : (row.profile ?? undefined) };
}

export const START_RUN = new Routine(
  'start_run',
  ['uuid', 'uuid', 'int', 'boolean', 'json', 'timestamptz', 'text', 'uuid', 'json', 'json'],
  'seq int, head int',
  `WITH chat AS (
     UPDATE stepwell.chats SET last_seq = last_seq + 1 + ($10::json IS NOT NULL)::int WHERE id = $1
     RETURNING tenant_id, profile_id, last_seq - ($10::json IS NOT NULL)::int AS seq, last_seq AS head
   ), run AS (
     INSERT INTO stepwell.runs (tenant_id, id, chat_id, seq, profile_id, profile_version, expose_steps, variables, created_at, traceparent)
     SELECT tenant_id, $2, $1, seq, profile_id, $3, $4, $5, $6, $7 FROM chat
   ), message AS (
     INSERT INTO stepwell.messages (tenant_id, chat_id, seq, id, run_id, role, content, created_at)
     SELECT tenant_id, $1, seq, $8, $2, 'user', $9, $6 FROM chat
   ), brief AS (
     INSERT INTO stepwell.journal (tenant_id, chat_id, seq, run_id, kind, data, created_at)
     SELECT tenant_id, $1, head, $2, 'brief', $10, $6 FROM chat WHERE head > seq
   ), job AS (${addingJob(RUN_QUEUE, '$1::text', `'chatId', $1`, 'chat')})
   SELECT seq, head FROM chat`,
);

/** One statement commits the message, its run and their job. Undefined when the chat is gone. */
export async function startRun(
  db: Queryable,
  fields: NewRun,
  given: Content,
  brief?: Brief,
): Promise<RunChange | undefined> {
  const draft = newRunRow(fields);
  const { id: runId, chatId, hidden, createdAt } = draft;
  const message = { id: uuid(), role: 'user', content: cleanValue(given), runId, createdAt } as const;
  const [numbers] = await db.query<{ seq: number; head: number }>(START_RUN, [
    chatId,
    runId,
    draft.profileVersion,
    draft.exposeSteps,
    jsonParam(draft.variables),
    createdAt,
    draft.traceparent,
    message.id,
    jsonParam(message.content),
    jsonParam(cleanValue(brief)),
  ]);
  if (!numbers) return undefined;
  const { seq, head } = numbers;
  return {
    run: { ...draft, seq, head },
    appended: { chatId, after: seq - 1, head, events: [messageEvent({ ...message, seq }, chatId, hidden)] },
  };
}
