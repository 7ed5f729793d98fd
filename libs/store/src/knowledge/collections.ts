import { randomUUID } from 'node:crypto';
import type { CollectionSettings, CollectionView } from '#contract';
import type { Collection } from '../entities/knowledge.js';
import type { KnowledgeQueue } from '../queues.js';
import type { Queryable, Transaction } from '../scope.js';
import { THIS_TENANT } from '../service/standing.js';

// A collection's row is locked before any of its files'.

const MOST_AT_ONCE = 1000;

export const DEFAULT_SETTINGS: CollectionSettings = { language: 'english', embedder: null, taggers: [] };

export type CollectionRow = Omit<Collection, 'tenantId'> & { tenantRevision: string };

const COLUMNS = `id, name, settings, earlier_language AS "earlierLanguage", index_key AS "indexKey", tag_key AS "tagKey",
  block_count AS "blockCount", word_count AS "wordCount", updated_at AS "updatedAt",
  (SELECT revision FROM stepwell.tenants WHERE id = ${THIS_TENANT}) AS "tenantRevision"`;
const SELECT = `SELECT ${COLUMNS} FROM stepwell.collections`;

/** All of them without `names`. */
export function findCollections(db: Queryable, names?: readonly string[]): Promise<CollectionRow[]> {
  return names ? db.query(`${SELECT} WHERE name = ANY ($1)`, [names]) : listCollections(db, '', MOST_AT_ONCE);
}

export function listCollections(db: Queryable, after: string, take: number): Promise<CollectionRow[]> {
  return db.query(`${SELECT} WHERE name > $1 ORDER BY name LIMIT $2`, [after, take]);
}

export async function collectionOfFile(db: Queryable, fileId: string): Promise<CollectionRow | undefined> {
  return (
    await db.query<CollectionRow>(`${SELECT} WHERE id = (SELECT collection_id FROM stepwell.files WHERE id = $1)`, [
      fileId,
    ])
  )[0];
}

export async function lockCollectionOfFile(tx: Queryable, fileId: string): Promise<void> {
  await tx.query(
    'SELECT FROM stepwell.collections WHERE id = (SELECT collection_id FROM stepwell.files WHERE id = $1) FOR NO KEY UPDATE',
    [fileId],
  );
}

/** One that does not exist is made, with the default settings. */
export async function lockCollection(tx: Queryable, name: string): Promise<CollectionRow> {
  const [row] = await tx.query<CollectionRow>(
    `INSERT INTO stepwell.collections (tenant_id, id, name, settings, index_key, tag_key, updated_at) VALUES ($1, $2, $3, $4, $2, $2, now())
     ON CONFLICT (tenant_id, name) DO UPDATE SET settings = collections.settings RETURNING ${COLUMNS}`,
    [tx.tenantId, randomUUID(), name, JSON.stringify(DEFAULT_SETTINGS)],
  );
  return row as CollectionRow;
}

/** Needs the collection's lock. Its files are queued for whatever the change, or `redo`, puts out of date. */
export async function changeCollection(
  tx: Transaction,
  queue: KnowledgeQueue,
  old: CollectionRow,
  settings: CollectionSettings,
  redo = false,
): Promise<void> {
  const { language, embedder, taggers } = old.settings;
  const reindexes = redo || language !== settings.language || embedder !== settings.embedder;
  const retags = redo || JSON.stringify(taggers) !== JSON.stringify(settings.taggers);
  if (!reindexes && !retags) return;
  await tx.query(
    'UPDATE stepwell.collections SET settings = $2, earlier_language = $3, index_key = $4, tag_key = $5, updated_at = now() WHERE id = $1',
    [
      old.id,
      JSON.stringify(settings),
      language !== settings.language && old.blockCount > 0 ? language : old.earlierLanguage,
      reindexes ? randomUUID() : old.indexKey,
      retags ? randomUUID() : old.tagKey,
    ],
  );
  // A replacement that can never be read would keep the content that is live from following the change.
  await tx.query(
    `UPDATE stepwell.files SET status = 'queued', progress = NULL, error = NULL, losses = 0, attempt = attempt + 1, updated_at = now(),
       upload_id = CASE WHEN error ->> 'code' IN ('unsupported_format', 'unreadable_file', 'invalid_encoding', 'no_text', 'too_large', 'fetch_failed', 'egress_denied')
         THEN coalesce(content_id, upload_id) ELSE upload_id END

     WHERE collection_id = $1`,
    [old.id],
  );
  await queue.enqueue(tx, 'collection', old.id);
}

/** Gives jobs to some of the collection's queued files, and the id of the last. */
export async function enqueueFiles(
  tx: Transaction,
  queue: KnowledgeQueue,
  collectionId: string,
  after: string | undefined,
): Promise<string | undefined> {
  const files = await tx.query<{ id: string }>(
    `SELECT id FROM stepwell.files WHERE collection_id = $1 AND status = 'queued' AND ($2::uuid IS NULL OR id > $2) ORDER BY id LIMIT 200`,
    [collectionId, after],
  );
  for (const { id } of files) await queue.enqueue(tx, 'file', id);
  return files.at(-1)?.id;
}

export async function viewCollections(db: Queryable, rows: readonly CollectionRow[]): Promise<CollectionView[]> {
  const counts = await db.query<{ id: string; files: number; pending: number; failed: number }>(
    `SELECT collection_id AS id, count(*)::int AS files, count(*) FILTER (WHERE status IN ('queued', 'processing'))::int AS pending,
       count(*) FILTER (WHERE status = 'failed')::int AS failed
     FROM stepwell.files WHERE collection_id = ANY ($1) GROUP BY collection_id`,
    [rows.map(({ id }) => id)],
  );
  return rows.map(({ id, name, settings, blockCount, updatedAt }) => {
    const { files = 0, pending = 0, failed = 0 } = counts.find((each) => each.id === id) ?? {};
    return {
      name,
      ...settings,
      files,
      pendingFiles: pending,
      failedFiles: failed,
      blocks: blockCount,
      updatedAt: updatedAt.toISOString(),
    };
  });
}

export async function deleteCollection(db: Queryable, name: string): Promise<boolean> {
  return (await db.query('DELETE FROM stepwell.collections WHERE name = $1 RETURNING id', [name])).length > 0;
}

/** Those that this PostgreSQL has a stemmer for. */
export async function listLanguages(db: Queryable): Promise<string[]> {
  const rows = await db.query<{ name: string }>(
    `SELECT left(dictname, -5) AS name FROM pg_ts_dict WHERE dictname LIKE '%\\_stem' AND dictnamespace = 'pg_catalog'::regnamespace ORDER BY 1`,
  );
  return rows.map(({ name }) => name);
}
