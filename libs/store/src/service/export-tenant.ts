import { USAGE_GROUPS } from '#contract';
import type { JsonObject } from '#core';
import { FILE_COLUMNS, FILES } from '../knowledge/files.js';
import { listTags } from '../knowledge/tags.js';
import { CHAT_COLUMNS, type ChatRow, lockAnyChat } from '../runs/chats.js';
import { exportChat } from '../runs/transfer.js';
import type { Scope } from '../scope.js';
import { isoTime } from '../sql.js';
import { AUDIT_COLUMNS } from './audit.js';
import { DELIVERY_COLUMNS } from './deliveries.js';
import { TENANT_TABLES, type TenantTable } from './tenant-tables.js';
import { readUsage } from './usage.js';

const PAGE = 200;

interface Part {
  table: TenantTable;
  /** The columns that it is paged by. */
  key: string[];
  columns: string;
  from?: string;
  /** For rows that can be large. */
  take?: number;
}

const created = `${isoTime('created_at')} AS "createdAt"`;
const base64 = (column: string): string => `translate(encode(${column}, 'base64'), E'\\n', '') AS base64`;

/** By the `type` of their lines. The names are a public format, so none is ever renamed or dropped. */
const PARTS: Record<string, Part> = {
  tenant: { table: 'tenants', key: ['id'], columns: `id, name, grants, limits, settings, ${created}` },
  key: { table: 'api_keys', key: ['id'], columns: `id, role, name, ${created}` },
  provider: { table: 'providers', key: ['name'], columns: 'name, settings' },
  secret: { table: 'secrets', key: ['name'], columns: 'name' },
  skillFile: { table: 'skill_files', key: ['skill', 'path'], columns: `skill, path, ${base64('content')}`, take: 5 },
  profile: { table: 'profiles', key: ['id'], columns: 'id, live_version AS "liveVersion", deleted, canary' },
  profileVersion: {
    table: 'profile_versions',
    key: ['profile_id', 'version'],
    columns: `profile_id AS profile, version, source, ${created}`,
    take: 20,
  },
  userLimits: { table: 'user_limits', key: ['user_id'], columns: 'user_id AS user, limits' },
  chat: { table: 'chats', key: ['id'], columns: `${CHAT_COLUMNS}, parent_run_id AS "parentRunId"`, take: 20 },
  workspaceFile: {
    table: 'workspace_files',
    key: ['chat_id', 'path'],
    columns: `chat_id AS "chatId", path, ${base64('content')}`,
    take: 5,
  },
  feedback: { table: 'feedback', key: ['run_id'], columns: `run_id AS "runId", rating, comment, ${created}` },
  check: { table: 'checks', key: ['id'], columns: `id, profile_id AS profile, version, status, error, ${created}` },
  checkResult: {
    table: 'check_items',
    key: ['check_id', 'position'],
    columns: 'check_id AS "checkId", result',
    take: 20,
  },
  note: { table: 'notes', key: ['id'], columns: `id, user_id AS user, text, ${created}` },
  collection: { table: 'collections', key: ['name'], columns: 'name, settings' },
  file: { table: 'files', from: FILES, key: ['f.id'], columns: FILE_COLUMNS },
  upload: {
    table: 'uploads',
    key: ['file_id', 'id'],
    columns: `file_id AS "fileId", id, media_type AS "mediaType", ${base64('bytes')}`,
    take: 1,
  },
  block: {
    table: 'blocks',
    key: ['file_id', 'content_id', 'number'],
    columns: 'file_id AS "fileId", content_id AS "uploadId", number AS index, text, page, section',
  },
  classifier: { table: 'classifiers', key: ['name'], columns: 'name, default_checkpoint AS "defaultCheckpoint"' },
  checkpoint: {
    table: 'checkpoints',
    key: ['classifier', 'name'],
    columns: 'classifier, name, request, status, report, model',
    take: 1,
  },
  webhook: { table: 'webhooks', key: ['id'], columns: `id, url, events, ${created}` },
  delivery: {
    table: 'deliveries',
    key: ['webhook_id', 'id'],
    columns: `webhook_id AS "webhookId", ${DELIVERY_COLUMNS}`,
  },
  audit: { table: 'audit', key: ['seq'], columns: AUDIT_COLUMNS },
};

async function* rowsOf(
  scope: Scope,
  { table, key, columns, from = `stepwell.${table}`, take = PAGE }: Part,
): AsyncGenerator<JsonObject> {
  for (let after: unknown[] | undefined = []; after;) {
    const rest: string =
      after.length > 0 ? `AND (${key.join()}) > (${key.map((_, index) => `$${index + 1}`).join()})` : '';
    const rows: Array<JsonObject & { _key: unknown[] }> = await scope.query(
      `SELECT json_build_array(${key.join()}) AS _key, ${columns} FROM ${from} WHERE ${TENANT_TABLES[table]} ${rest} ORDER BY ${key.join()} LIMIT ${take}`,
      after,
    );
    for (const { _key, ...row } of rows) yield row;
    after = rows[take - 1]?._key;
  }
}

async function* usageOf(scope: Scope): AsyncGenerator<JsonObject> {
  for (let after: string[] | undefined; ;) {
    const rows = await readUsage(scope, { from: '2000-01-01', to: '9999-12-31' }, USAGE_GROUPS, after, 10 * PAGE);
    for (const data of rows) yield { type: 'usage', data };
    const last = rows[10 * PAGE - 1];
    if (!last) return;
    after = USAGE_GROUPS.map((group) => last[group] ?? '');
  }
}

async function* tagsOf(scope: Scope, fileId: string): AsyncGenerator<JsonObject> {
  for (let after: string | undefined; ;) {
    const tags = await listTags(scope, { fileId, after }, 10 * PAGE);
    for (const data of tags) yield { type: 'tag', data };
    after = tags[10 * PAGE - 1]?.id;
    if (!after) return;
  }
}

/** Read in pages, with no connection held in between. Each chat is of one moment; the whole is not. */
export async function* exportTenant(scope: Scope): AsyncGenerator<JsonObject> {
  for (const [type, part] of Object.entries(PARTS)) {
    for await (const data of rowsOf(scope, part)) {
      if (type === 'chat') {
        const chat = data as unknown as ChatRow;
        const whole = await scope.transaction(async (tx) =>
          (await lockAnyChat(tx, chat.id)) ? exportChat(tx, chat) : undefined,
        );
        if (whole) yield { type, id: chat.id, hidden: chat.hidden, parentRunId: data.parentRunId, data: whole };
      } else {
        yield { type, data };
        if (type === 'file') yield* tagsOf(scope, data.id as string);
      }
    }
  }
  yield* usageOf(scope);
}
