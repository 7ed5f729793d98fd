import type { Queryable } from '../scope.js';
import { TENANT_TABLES, type TenantTable } from './tenant-tables.js';

const ROW_BYTES = 100;

/** Sizes as stored, so after compression. None of these reads a large value. */
const SIZED_COLUMNS: Partial<Record<TenantTable, string[]>> = {
  providers: ['settings'],
  secrets: ['ciphertext'],
  skill_files: ['content'],
  profile_versions: ['source', 'definition'],
  chats: ['variables', 'summary', 'keys'],
  runs: ['variables', 'output'],
  messages: ['content'],
  journal: ['data'],
  workspace_files: ['content'],
  feedback: ['comment'],
  check_items: ['result'],
  notes: ['text'],
  uploads: ['bytes'],
  blocks: ['text'],
  segments: ['vectors'],
  tags: ['value'],
  checkpoints: ['model'],
};

function summing(conditions: Partial<Record<TenantTable, string>>): string {
  const sums = Object.entries(SIZED_COLUMNS).flatMap(([table, columns]) => {
    const where = conditions[table as TenantTable];
    const size = [ROW_BYTES, ...columns.map((column) => `coalesce(pg_column_size(${column}), 0)`)].join(' + ');
    return where ? `(SELECT coalesce(sum(${size}), 0) FROM stepwell.${table} WHERE ${where})` : [];
  });
  return `SELECT (${sums.join(' + ')})::float AS bytes`;
}

const STORED_BYTES = summing(TENANT_TABLES);
const CHAT_BYTES = summing({
  chats: 'id = $1',
  ...Object.fromEntries(
    ['runs', 'messages', 'journal', 'workspace_files', 'tags'].map((table) => [table, 'chat_id = $1']),
  ),
});

export async function chatBytes(db: Queryable, chatId: string): Promise<number> {
  return (await db.query<{ bytes: number }>(CHAT_BYTES, [chatId]))[0]?.bytes ?? 0;
}

/** It visits every row, so it is not for the path of a request. */
export async function storedBytes(db: Queryable): Promise<number> {
  return (await db.query<{ bytes: number }>(STORED_BYTES))[0]?.bytes ?? 0;
}
