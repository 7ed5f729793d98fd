import { v7 as uuid } from 'uuid';
import type { Content, JsonObject, Steering } from '#core';
import type { Queryable } from '../scope.js';
import { jsonParam } from '../sql.js';
import { type Appended, messageEvent } from './events.js';
import { insertRun, liveProfile } from './new-run.js';
import type { MessageRow, RunRow } from './rows.js';

// Messages that start no run: those that steer one, and those of the application. All need the chat's lock.

export interface LoneMessage {
  chatId: string;
  content: Content;
  /** The run to steer, and the variables for a run of its own should it come too late. */
  steers?: { runId: string; variables: JsonObject };
}

export async function addMessage(
  tx: Queryable,
  { chatId, content, steers }: LoneMessage,
): Promise<{ message: MessageRow; appended: Appended }> {
  const fields = {
    id: uuid(),
    role: steers ? 'user' : 'application',
    content,
    runId: steers?.runId ?? null,
    createdAt: new Date(),
  } as const;
  const [row] = await tx.query<{ seq: number }>(
    `WITH chat AS (
       UPDATE stepwell.chats SET last_seq = last_seq + 1, steered_seq = CASE WHEN $3::uuid IS NULL THEN steered_seq ELSE last_seq + 1 END
       WHERE id = $1 RETURNING tenant_id, last_seq
     )
     INSERT INTO stepwell.messages (tenant_id, chat_id, seq, id, run_id, role, content, variables, created_at)
     SELECT tenant_id, $1, last_seq, $2, $3, $4, $5, $6, $7 FROM chat RETURNING seq`,
    [chatId, fields.id, fields.runId, fields.role, jsonParam(content), jsonParam(steers?.variables), fields.createdAt],
  );
  const message = { ...fields, seq: row?.seq ?? 0 };
  return {
    message,
    appended: { chatId, after: message.seq - 1, head: message.seq, events: [messageEvent(message, chatId, false)] },
  };
}

type SteeringRow = Required<Steering> & { variables: JsonObject };

export function readSteering(db: Queryable, run: RunRow, after: number): Promise<SteeringRow[]> {
  const sql = `SELECT seq, content, variables FROM stepwell.messages WHERE run_id = $1 AND seq > $2 AND role = 'user' ORDER BY seq`;
  return db.query(sql, [run.id, after]);
}

/** Gives the steering messages that an ending run has not taken a run of their own. True if there were any. */
export async function rescueSteering(tx: Queryable, run: RunRow, takenThrough: number): Promise<boolean> {
  const [first] = await readSteering(tx, run, takenThrough);
  if (!first) return false;
  const profile = (await liveProfile(tx, run.profileId, run)) ?? {
    version: run.profileVersion,
    exposeSteps: run.exposeSteps,
  };
  const nextId = await insertRun(tx, { ...run, profile, variables: first.variables }, first.seq);
  await tx.query(
    `UPDATE stepwell.messages SET run_id = $3, posted_run_id = coalesce(posted_run_id, run_id)
     WHERE run_id = $1 AND seq > $2 AND role = 'user'`,
    [run.id, takenThrough, nextId],
  );
  return true;
}
