import type { Content, PendingCall, Usage } from '#core';
import type { Queryable } from '../scope.js';

export interface Question {
  content: Content;
  /** The last message of its run. */
  lastId: string;
}

export function listQuestions(db: Queryable, chatId: string): Promise<Question[]> {
  return db.query(
    `SELECT content, "lastId" FROM (
       SELECT seq, role, content, first_value(id) OVER (PARTITION BY run_id ORDER BY seq DESC) AS "lastId"
       FROM stepwell.messages WHERE chat_id = $1) m
     WHERE role = 'user' ORDER BY seq`,
    [chatId],
  );
}

/** The chat stays, but its keys no longer find it. */
export async function releaseKeys(tx: Queryable, chatId: string): Promise<void> {
  await tx.query('UPDATE stepwell.chats SET keys_hash = NULL WHERE id = $1', [chatId]);
}

export interface Wait {
  seq: number;
  pending: PendingCall[];
  usage: Usage | null;
}

/** Each time that the run began to wait, newest first. */
export function listWaits(db: Queryable, runId: string): Promise<Wait[]> {
  return db.query(
    `SELECT seq, data -> 'pending' AS pending, data -> 'usage' AS usage FROM stepwell.journal
     WHERE run_id = $1 AND kind = 'status' AND data ->> 'status' = 'waiting' ORDER BY seq DESC`,
    [runId],
  );
}
