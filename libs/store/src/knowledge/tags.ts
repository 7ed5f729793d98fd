import { createHash } from 'node:crypto';
import { v7 as uuid } from 'uuid';
import type { TagInput, TagSource, TagView } from '#contract';
import { sortedJson } from '#core';
import type { Tag } from '../entities/knowledge.js';
import type { Queryable } from '../scope.js';
import { isoTime, whereAll } from '../sql.js';
import { blockIdOf } from './blocks.js';

const LONGEST_KEY = 200;

export type TagRow = Omit<Tag, 'tenantId' | 'valueKey' | 'createdAt'> & { createdAt: string };
export type TagPlace = Partial<Record<'fileId' | 'contentId' | 'chatId' | 'messageId', string>> & {
  blockNumber?: number;
};
export type PlacedTag = Omit<TagInput, 'blockId' | 'messageId'> & TagPlace & { id?: string };

const COLUMNS = `id, file_id AS "fileId", content_id AS "contentId", block_number AS "blockNumber", chat_id AS "chatId",
  message_id AS "messageId", kind, name, value, span_start AS "spanStart", span_end AS "spanEnd", source, ${isoTime('created_at')} AS "createdAt"`;

/** The tags of an upload that is not ready, or has been replaced, are nobody's to see. */
export const IS_LIVE =
  '(t.content_id IS NULL OR t.content_id = (SELECT content_id FROM stepwell.files WHERE id = t.file_id))';

/** It is stored, so its form must never change. A number and its digits are equal, since a query string has only text. */
export function valueKey(value: unknown): string | null {
  if (value === undefined || value === null) return null;
  const text = typeof value === 'string' ? value : sortedJson(value);
  return text.length <= LONGEST_KEY ? text : createHash('sha256').update(text).digest('hex');
}

function toView({
  id,
  fileId,
  contentId,
  blockNumber,
  chatId,
  messageId,
  kind,
  name,
  value,
  spanStart,
  spanEnd,
  source,
  createdAt,
}: TagRow): TagView {
  const blockId = blockNumber === null ? null : blockIdOf(contentId as string, blockNumber);
  const on = blockId ? 'block' : fileId ? 'file' : messageId ? 'message' : 'chat';
  const optional = Object.entries({ name, value, start: spanStart, end: spanEnd, fileId, blockId, chatId, messageId });
  return { id, on, kind, ...Object.fromEntries(optional.filter(([, each]) => each !== null)), source, createdAt };
}

/** Gives their ids. */
export async function insertTags(tx: Queryable, tags: readonly PlacedTag[], source: TagSource): Promise<string[]> {
  const rows = tags.map(({ value, ...tag }) => ({
    ...tag,
    id: uuid(),
    json: JSON.stringify(value ?? undefined),
    key: valueKey(value),
  }));
  if (rows.length === 0) return [];
  await tx.query(
    `INSERT INTO stepwell.tags (tenant_id, source, created_at, id, file_id, content_id, block_number, chat_id, message_id, kind, name,
       value, value_key, span_start, span_end)
     SELECT $1, $2, now(), id, "fileId", "contentId", "blockNumber", "chatId", "messageId", kind, name, "json"::json, key, start, "end"
     FROM json_to_recordset($3) AS tag (id uuid, "fileId" uuid, "contentId" uuid, "blockNumber" int, "chatId" uuid, "messageId" uuid,
       kind text, name text, "json" text, key text, start int, "end" int)`,
    [tx.tenantId, source, JSON.stringify(rows)],
  );
  return rows.map(({ id }) => id);
}

export interface TagSelection
  extends Omit<TagPlace, 'contentId'>, Partial<Pick<TagView, 'on' | 'kind' | 'name' | 'value'>> {
  ids?: readonly string[];
  blocks?: [from: number, to: number];
  after?: string;
}

export const LEVELS = {
  file: 't.file_id IS NOT NULL AND t.block_number IS NULL',
  block: 't.block_number IS NOT NULL',
  chat: 't.chat_id IS NOT NULL AND t.message_id IS NULL',
  message: 't.message_id IS NOT NULL',
};

/** Oldest first. */
export async function listTags(db: Queryable, selection: TagSelection, take: number | null): Promise<TagView[]> {
  const { where, params } = whereAll({
    'id = ANY (?)': selection.ids,
    'file_id = ?': selection.fileId,
    'block_number >= ?': selection.blocks?.[0] ?? selection.blockNumber,
    'block_number <= ?': selection.blocks?.[1] ?? selection.blockNumber,
    'chat_id = ?': selection.chatId,
    'message_id = ?': selection.messageId,
    'kind = ?': selection.kind,
    'name = ?': selection.name,
    'value_key = ?': valueKey(selection.value) ?? undefined,
    'id > ?': selection.after,
  });
  const sql = `SELECT ${COLUMNS} FROM stepwell.tags t WHERE ${where} AND ${selection.on ? LEVELS[selection.on] : 'true'} AND ${IS_LIVE}
    ORDER BY id LIMIT $${params.length + 1}`;
  return (await db.query<TagRow>(sql, [...params, take])).map(toView);
}

export async function deleteTag(db: Queryable, id: string): Promise<boolean> {
  return (await db.query('DELETE FROM stepwell.tags WHERE id = $1 RETURNING id', [id])).length > 0;
}

export async function deleteTaggersTags(tx: Queryable, fileId: string, contentId: string): Promise<void> {
  await tx.query(
    `DELETE FROM stepwell.tags WHERE file_id = $1 AND content_id = $2 AND source IN ('tagger', 'classifier')`,
    [fileId, contentId],
  );
}
