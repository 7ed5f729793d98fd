import type { Queryable } from '../scope.js';
import { toBuffer } from '../sql.js';

export interface WorkspaceEntry {
  path: string;
  /** Null for a folder. */
  content: Uint8Array | null;
  isExecutable: boolean;
}

export interface WorkspaceFacts {
  path: string;
  size: number | null;
  version: string;
  updatedAt: Date;
}

export function listWorkspace(db: Queryable, chatId: string): Promise<WorkspaceFacts[]> {
  return db.query(
    `SELECT path, length(content) AS size, version, updated_at AS "updatedAt"
     FROM stepwell.workspace_files WHERE chat_id = $1 ORDER BY path COLLATE "C"`,
    [chatId],
  );
}

const READ =
  'SELECT path, content, is_executable AS "isExecutable", version FROM stepwell.workspace_files WHERE chat_id = $1';

/** The entry at `path`, or all of them. */
export function readWorkspace(
  db: Queryable,
  chatId: string,
  path?: string,
): Promise<Array<WorkspaceEntry & { version: string }>> {
  return path === undefined ? db.query(READ, [chatId]) : db.query(`${READ} AND path = $2`, [chatId, path]);
}

/** Needs the chat's lock. A change without an entry removes its path. */
export async function changeWorkspace(
  tx: Queryable,
  chatId: string,
  changes: ReadonlyArray<{ path: string; entry: WorkspaceEntry | null }>,
  version: string,
): Promise<void> {
  const removed = changes.filter(({ entry }) => !entry).map(({ path }) => path);
  const save = ({ path, content, isExecutable }: WorkspaceEntry): Promise<unknown> =>
    tx.query(
      `INSERT INTO stepwell.workspace_files (tenant_id, chat_id, path, content, is_executable, version, updated_at)
       VALUES ($1, $2, $3, $4, $5, $6, now())
       ON CONFLICT (chat_id, path, tenant_id) DO UPDATE SET content = $4, is_executable = $5, version = $6, updated_at = now()`,
      [tx.tenantId, chatId, path, content && toBuffer(content), isExecutable, version],
    );
  await Promise.all([
    tx.query('DELETE FROM stepwell.workspace_files WHERE chat_id = $1 AND path = ANY ($2)', [chatId, removed]),
    ...changes.flatMap(({ entry }) => (entry ? [save(entry)] : [])),
  ]);
}

export async function copyWorkspace(tx: Queryable, fromChatId: string, toChatId: string): Promise<void> {
  await tx.query(
    `INSERT INTO stepwell.workspace_files (tenant_id, chat_id, path, content, is_executable, version, updated_at)
     SELECT tenant_id, $2, path, content, is_executable, version, updated_at FROM stepwell.workspace_files WHERE chat_id = $1`,
    [fromChatId, toChatId],
  );
}
