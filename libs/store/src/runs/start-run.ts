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
import type { RunRow } from './rows.js';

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

type StoredOpening = Omit<Opening, 'profile'> & { profile: LiveProfile | { version: null } | null };

export const READ_OPENING = new Routine<{ chatId: string; place: number }, StoredOpening>({
  name: 'read_opening',
  types: { chatId: 'uuid', place: 'bigint' },
  body: `SELECT json_build_object('chat', c, 'waiting', ${WAITING_RUNS},
      'profile', (SELECT to_json(v) FROM (${chosenVersion('c."profileId"', 'c.version', '$2')}) v))
    INTO result FROM (SELECT ${CHAT_COLUMNS} FROM stepwell.chats WHERE id = $1) c;`,
});

/** It takes no lock. */
export async function readOpening(db: Queryable, chatId: string): Promise<Opening | undefined> {
  const row = await db.call(READ_OPENING, { chatId, place: placeOf(chatId) });
  return row && { ...row, profile: row.profile?.version === null ? null : (row.profile ?? undefined) };
}

const TYPES = {
  chatId: 'uuid',
  runId: 'uuid',
  profileVersion: 'int',
  exposeSteps: 'boolean',
  variables: 'json',
  createdAt: 'timestamptz',
  traceparent: 'text',
  messageId: 'uuid',
  content: 'json',
  brief: 'json',
};

export const START_RUN = new Routine<Record<keyof typeof TYPES, unknown>, { seq: number; head: number }>({
  name: 'start_run',
  types: TYPES,
  variables: 'chat record;',
  body: `
    UPDATE stepwell.chats SET last_seq = last_seq + 1 + (given.brief IS NOT NULL)::int WHERE id = given."chatId"
    RETURNING profile_id, last_seq - (given.brief IS NOT NULL)::int AS seq, last_seq AS head INTO chat;
    IF FOUND THEN
      INSERT INTO stepwell.runs (tenant_id, id, chat_id, seq, profile_id, profile_version, expose_steps, variables, created_at, traceparent)
      VALUES (given.tenant, given."runId", given."chatId", chat.seq, chat.profile_id, given."profileVersion", given."exposeSteps",
        given.variables, given."createdAt", given.traceparent);
      INSERT INTO stepwell.messages (tenant_id, chat_id, seq, id, run_id, role, content, created_at)
      VALUES (given.tenant, given."chatId", chat.seq, given."messageId", given."runId", 'user', given.content, given."createdAt");
      IF given.brief IS NOT NULL THEN
        INSERT INTO stepwell.journal (tenant_id, chat_id, seq, run_id, kind, data, created_at)
        VALUES (given.tenant, given."chatId", chat.head, given."runId", 'brief', given.brief, given."createdAt");
      END IF;
      ${addingJob(RUN_QUEUE, 'given.tenant', 'given."chatId"::text', `'chatId', given."chatId"`)};
      result := json_build_object('seq', chat.seq, 'head', chat.head);
    END IF;`,
});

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
  const numbers = await db.call(START_RUN, {
    chatId,
    runId,
    profileVersion: draft.profileVersion,
    exposeSteps: draft.exposeSteps,
    variables: cleanValue(draft.variables),
    createdAt,
    traceparent: draft.traceparent,
    messageId: message.id,
    content: message.content,
    brief: cleanValue(brief),
  });
  if (!numbers) return undefined;
  const { seq, head } = numbers;
  return {
    run: { ...draft, seq, head },
    appended: { chatId, after: seq - 1, head, events: [messageEvent({ ...message, seq }, chatId, hidden)] },
  };
}
