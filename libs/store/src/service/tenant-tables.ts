import type { Queryable } from '../scope.js';
import { THIS_TENANT } from './standing.js';

const OWN = `tenant_id = ${THIS_TENANT}`;
const IN_CHATS = 'chat_id IN (SELECT id FROM stepwell.chats)';
const IN_COLLECTIONS = 'collection_id IN (SELECT id FROM stepwell.collections)';
const IN_FILES = `file_id IN (SELECT id FROM stepwell.files WHERE ${IN_COLLECTIONS})`;

/** Every tenant table, after those that it refers to, with the condition that leads an index to one tenant's rows. */
export const TENANT_TABLES = {
  tenants: `id = ${THIS_TENANT}`,
  api_keys: OWN,
  providers: OWN,
  secrets: OWN,
  skills: OWN,
  skill_files: OWN,
  profiles: OWN,
  profile_versions: OWN,
  chats: OWN,
  runs: OWN,
  messages: IN_CHATS,
  journal: IN_CHATS,
  workspace_files: IN_CHATS,
  message_terms: IN_CHATS,
  feedback: OWN,
  checks: OWN,
  check_items: 'check_id IN (SELECT id FROM stepwell.checks)',
  run_line: OWN,
  idempotency_keys: OWN,
  rate_windows: OWN,
  notes: OWN,
  collections: OWN,
  files: IN_COLLECTIONS,
  uploads: IN_FILES,
  blocks: IN_FILES,
  segments: IN_FILES,
  block_terms: IN_COLLECTIONS,
  tags: `id IN (SELECT id FROM stepwell.tags WHERE ${IN_FILES} UNION ALL SELECT id FROM stepwell.tags WHERE ${IN_CHATS})`,
  classifiers: OWN,
  checkpoints: OWN,
  user_limits: OWN,
  deleted_users: OWN,
  charges: OWN,
  usage_days: OWN,
  usage_months: OWN,
  audit: OWN,
  webhooks: OWN,
  deliveries: 'webhook_id IN (SELECT id FROM stepwell.webhooks)',
} as const;

export type TenantTable = keyof typeof TENANT_TABLES;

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
