import { createHash } from 'node:crypto';
import { v7 as uuid } from 'uuid';
import { isList, isObject } from '#core';
import type { Chat } from '../entities/conversation.js';
import type { Queryable } from '../scope.js';
import { jsonParam, whereAll } from '../sql.js';
import type { OwnerFilter } from './queries.js';

export type ChatRow = Pick<
  Chat,
  'id' | 'profileId' | 'version' | 'userId' | 'hidden' | 'keys' | 'variables' | 'title' | 'lastSeq' | 'createdAt'
>;
export type NewChat = Omit<ChatRow, 'id' | 'version' | 'lastSeq' | 'createdAt'> & { version?: number | null };

export const CHAT_COLUMNS = `id, profile_id AS "profileId", version, user_id AS "userId", hidden, keys, variables, title,
  last_seq AS "lastSeq", created_at AS "createdAt"`;
const FIND = `SELECT ${CHAT_COLUMNS} FROM stepwell.chats WHERE id = $1 AND NOT hidden`;

export async function findChat(db: Queryable, id: string): Promise<ChatRow | undefined> {
  return (await db.query<ChatRow>(FIND, [id]))[0];
}

export async function lockChat(tx: Queryable, id: string): Promise<ChatRow | undefined> {
  return (await tx.query<ChatRow>(`${FIND} FOR NO KEY UPDATE`, [id]))[0];
}

/** Stored, so its form must never change. */
function keysHash({ profileId, userId, keys }: NewChat): string | null {
  const items: unknown[] = isList(keys) ? keys : Object.entries(isObject(keys) ? keys : {});
  const sorted = [...new Set(items.map((item) => JSON.stringify(item)))].toSorted();
  return sorted.length === 0
    ? null
    : createHash('sha256')
        .update(JSON.stringify([profileId, userId, sorted]))
        .digest('base64url');
}

export async function findChatByKeys(db: Queryable, chat: NewChat): Promise<ChatRow | undefined> {
  return (
    await db.query<ChatRow>(`SELECT ${CHAT_COLUMNS} FROM stepwell.chats WHERE keys_hash = $1`, [keysHash(chat)])
  )[0];
}

/** Gives the chat that has the same profile, user and keys, if there is one and the new one is to be `findable`. */
export async function createChat(
  db: Queryable,
  chat: NewChat,
  findable = true,
): Promise<{ chat: ChatRow; created: boolean }> {
  const id = uuid();
  // The update changes nothing; it makes the statement return the row that won.
  const [row] = await db.query<ChatRow>(
    `INSERT INTO stepwell.chats (tenant_id, id, profile_id, user_id, hidden, keys, keys_hash, variables, title, created_at, version)
     VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, now(), $10)
     ON CONFLICT (tenant_id, keys_hash) WHERE keys_hash IS NOT NULL DO UPDATE SET hidden = chats.hidden
     RETURNING ${CHAT_COLUMNS}`,
    [
      db.tenantId,
      id,
      chat.profileId,
      chat.userId,
      chat.hidden,
      jsonParam(chat.keys),
      findable ? keysHash(chat) : null,
      jsonParam(chat.variables),
      chat.title,
      chat.version,
    ],
  );
  return { chat: row as ChatRow, created: row?.id === id };
}

export function listChats(
  db: Queryable,
  filter: OwnerFilter,
  before: string | undefined,
  take: number,
): Promise<ChatRow[]> {
  const { where, params } = whereAll({
    'id < ?': before,
    'user_id = ?': filter.user,
    'profile_id = ANY (?)': filter.profiles,
  });
  const sql = `SELECT ${CHAT_COLUMNS} FROM stepwell.chats WHERE NOT hidden AND ${where} ORDER BY id DESC LIMIT $${params.length + 1}`;
  return db.query(sql, [...params, take]);
}

export async function updateChat(db: Queryable, { id, title, variables, version }: ChatRow): Promise<void> {
  await db.query('UPDATE stepwell.chats SET title = $2, variables = $3, version = $4 WHERE id = $1', [
    id,
    title,
    jsonParam(variables),
    version,
  ]);
}

/** Hidden ones too. False when it is gone. */
export async function lockAnyChat(tx: Queryable, id: string): Promise<boolean> {
  return (await tx.query('SELECT FROM stepwell.chats WHERE id = $1 FOR NO KEY UPDATE', [id])).length > 0;
}

/** Its sub-agents' chats go with it. Gives the ids of all that someone may still be running or watching. */
export async function deleteChat(db: Queryable, id: string): Promise<string[]> {
  const below = await db.query<{ id: string }>(
    `WITH gone AS (DELETE FROM stepwell.chats WHERE id = $1)
     SELECT c.id FROM stepwell.chats c
     WHERE root_chat_id = $1 AND EXISTS (SELECT FROM stepwell.runs WHERE chat_id = c.id AND finished_at IS NULL)`,
    [id],
  );
  return [id, ...below.map((chat) => chat.id)];
}
