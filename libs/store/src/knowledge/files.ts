import { randomUUID } from 'node:crypto';
import { v7 as uuid } from 'uuid';
import type { FileView, JobStatus } from '#contract';
import type { KnowledgeQueue } from '../queues.js';
import type { Queryable, Transaction } from '../scope.js';
import { isoTime, toBuffer, whereAll } from '../sql.js';
import { lockCollection, lockCollectionOfFile } from './collections.js';

export const FILE_COLUMNS = `f.id, f.name, (SELECT name FROM stepwell.collections WHERE id = f.collection_id) AS collection,
  f.status, f.progress, f.error, f.block_count AS blocks, f.usage, u.media_type AS "mediaType", u.url, length(u.bytes) AS size,
  ${isoTime('f.created_at')} AS "createdAt", ${isoTime('f.updated_at')} AS "updatedAt"`;
export const FILES =
  'stepwell.files f, LATERAL (SELECT * FROM stepwell.uploads WHERE file_id = f.id AND id = f.upload_id LIMIT 1) u';
const IN_COLLECTION = 'f.collection_id = (SELECT id FROM stepwell.collections WHERE name = ?)';

export interface NewUpload {
  collection: string;
  name: string;
  mediaType: string;
  bytes?: Uint8Array;
  url?: string;
}

/** A file of that name keeps its id, and its live content until the new one is ready. Gives the id. */
export async function addUpload(tx: Transaction, queue: KnowledgeQueue, upload: NewUpload): Promise<string> {
  const uploadId = randomUUID();
  const collection = await lockCollection(tx, upload.collection);
  const [file] = await tx.query<{ id: string; contentId: string | null }>(
    `INSERT INTO stepwell.files (tenant_id, id, collection_id, name, status, upload_id, work, created_at, updated_at)
     VALUES ($1, $2, $3, $4, 'queued', $5, '{}', now(), now())
     ON CONFLICT (collection_id, name, tenant_id) DO UPDATE SET status = 'queued', upload_id = $5, work = '{}', progress = NULL,
       error = NULL, usage = NULL, losses = 0, attempt = files.attempt + 1, updated_at = now()
     RETURNING id, content_id AS "contentId"`,
    [tx.tenantId, uuid(), collection.id, upload.name, uploadId],
  );
  const { id, contentId } = file as NonNullable<typeof file>;
  await Promise.all([
    tx.query('DELETE FROM stepwell.uploads WHERE file_id = $1 AND id IS DISTINCT FROM $2', [id, contentId]),
    tx.query(
      'INSERT INTO stepwell.uploads (tenant_id, file_id, id, media_type, url, bytes) VALUES ($1, $2, $3, $4, $5, $6)',
      [tx.tenantId, id, uploadId, upload.mediaType, upload.url, upload.bytes && toBuffer(upload.bytes)],
    ),
    queue.enqueue(tx, 'file', id),
  ]);
  return id;
}

export interface FileFilter {
  id?: string;
  collection?: string;
  name?: string;
  status?: JobStatus;
  before?: string;
}

/** Newest first. */
export function listFiles(db: Queryable, filter: FileFilter, take: number): Promise<FileView[]> {
  const { where, params } = whereAll({
    'f.id = ?': filter.id,
    [IN_COLLECTION]: filter.collection,
    'f.name = ?': filter.name,
    'f.status = ?': filter.status,
    'f.id < ?': filter.before,
    // The primary key does not begin with the tenant.
    'f.collection_id = ANY (ARRAY(SELECT id FROM stepwell.collections WHERE ?))':
      filter.id || filter.collection ? undefined : true,
  });
  return db.query(
    `SELECT ${FILE_COLUMNS} FROM ${FILES} WHERE ${where} ORDER BY f.id DESC LIMIT $${params.length + 1}`,
    [...params, take],
  );
}

export interface StoredUpload {
  mediaType: string;
  url: string | null;
  bytes: Buffer | null;
}

/** The latest, or after that has failed the one that is live. It is read in pieces, each of which the driver decodes in one go. */
export async function readUpload(db: Queryable, fileId: string): Promise<StoredUpload | undefined> {
  const rows = await db.query<Omit<StoredUpload, 'bytes'> & { piece: Buffer | null }>(
    `SELECT u.media_type AS "mediaType", u.url, substring(u.bytes FROM at FOR 1000000) AS piece
     FROM stepwell.files f, stepwell.uploads u, generate_series(1, greatest(length(u.bytes), 1), 1000000) at
     WHERE f.id = $1 AND u.file_id = $1 AND u.id = coalesce(CASE WHEN f.status = 'failed' THEN f.content_id END, f.upload_id) ORDER BY at`,
    [fileId],
  );
  const [first] = rows;
  return (
    first && {
      mediaType: first.mediaType,
      url: first.url,
      bytes: first.piece && Buffer.concat(rows.map(({ piece }) => piece as Buffer)),
    }
  );
}

export async function deleteFile(tx: Queryable, id: string): Promise<boolean> {
  await lockCollectionOfFile(tx, id);
  const rows = await tx.query(
    `WITH gone AS (DELETE FROM stepwell.files WHERE id = $1 RETURNING collection_id, block_count, word_count)
     UPDATE stepwell.collections c SET block_count = c.block_count - gone.block_count, word_count = c.word_count - gone.word_count
     FROM gone WHERE c.id = gone.collection_id RETURNING c.id`,
    [id],
  );
  return rows.length > 0;
}

/** The id of the file's live content, which stays so until the transaction ends. Undefined when the file is gone. */
export async function holdContent(tx: Queryable, id: string): Promise<string | null | undefined> {
  const [file] = await tx.query<{ contentId: string | null }>(
    'SELECT content_id AS "contentId" FROM stepwell.files WHERE id = $1 FOR SHARE',
    [id],
  );
  return file?.contentId;
}
