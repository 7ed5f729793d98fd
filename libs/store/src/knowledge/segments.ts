import { randomUUID } from 'node:crypto';
import type { Segment } from '../entities/knowledge.js';
import type { Queryable } from '../scope.js';
import { toBuffer } from '../sql.js';

/** Of one term in one collection. A word that more segments have says little, and is looked up in these only. */
const MOST_SEGMENTS_PER_TERM = 5000;

/** Each word's stem by PostgreSQL's dictionary for the language; none for a stop word. `simple` keeps words as they are. */
export async function stemWords(
  db: Queryable,
  language: string,
  words: readonly string[],
): Promise<Map<string, string | undefined>> {
  if (language === 'simple' || words.length === 0) return new Map(words.map((word) => [word, word]));
  const [row] = await db.query<{ stems: Array<string | null> }>(
    `SELECT json_agg((ts_lexize($1::regdictionary, word))[1] ORDER BY place) AS stems FROM unnest($2::text[]) WITH ORDINALITY AS words (word, place)`,
    [`pg_catalog.${language}_stem`, words],
  );
  return new Map(words.map((word, index) => [word, row?.stems[index] ?? undefined]));
}

export interface NewSegment extends Omit<Segment, 'id' | 'tenantId' | 'isLive' | 'vectors'> {
  vectors?: Float32Array;
  postings: ReadonlyMap<string, Buffer>;
}

export async function insertSegment(tx: Queryable, segment: NewSegment): Promise<void> {
  const { fileId, collectionId, contentId, indexKey, firstBlock, blockCount, wordCount, embedder, vectors, postings } =
    segment;
  const id = randomUUID();
  await Promise.all([
    tx.query(
      `INSERT INTO stepwell.segments (tenant_id, id, file_id, collection_id, content_id, index_key, first_block, block_count, word_count,
         is_live, embedder, vectors) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, false, $10, $11)`,
      [
        tx.tenantId,
        id,
        fileId,
        collectionId,
        contentId,
        indexKey,
        firstBlock,
        blockCount,
        wordCount,
        embedder,
        vectors && toBuffer(vectors),
      ],
    ),
    tx.query(
      `INSERT INTO stepwell.block_terms (tenant_id, collection_id, segment_id, term, postings)
       SELECT $1, $2, $3, * FROM unnest($4::text[], $5::bytea[])`,
      [tx.tenantId, collectionId, id, [...postings.keys()], [...postings.values()]],
    ),
  ]);
}

/** The number of the first block that has no segment under this key yet. */
export async function nextUnindexed(
  db: Queryable,
  fileId: string,
  contentId: string,
  indexKey: string,
): Promise<number> {
  const [row] = await db.query<{ next: number | null }>(
    'SELECT max(first_block + block_count) AS next FROM stepwell.segments WHERE file_id = $1 AND content_id = $2 AND index_key = $3',
    [fileId, contentId, indexKey],
  );
  return row?.next ?? 0;
}

/** How many numbers the vectors of the collection's other files have, or will have once they are indexed. */
export async function vectorNumbers(
  db: Queryable,
  collectionId: string,
  indexKey: string,
  exceptFileId: string,
): Promise<number> {
  const [row] = await db.query<{ bytes: number | null }>(
    `SELECT sum(length(vectors))::float AS bytes FROM stepwell.segments
     WHERE collection_id = $1 AND embedder IS NOT NULL AND index_key = $2 AND file_id <> $3`,
    [collectionId, indexKey, exceptFileId],
  );
  return (row?.bytes ?? 0) / Float32Array.BYTES_PER_ELEMENT;
}

type Place = Pick<Segment, 'fileId' | 'contentId' | 'firstBlock'>;
const PLACE = 'file_id AS "fileId", content_id AS "contentId", first_block AS "firstBlock"';

/** With `contentIds`, of those alone. */
export function findPostings(
  db: Queryable,
  collectionIds: readonly string[],
  terms: readonly string[],
  contentIds: readonly string[] | undefined,
): Promise<Array<Place & { term: string; postings: Buffer }>> {
  return db.query(
    `SELECT asked.term, found.* FROM unnest($1::uuid[], $2::text[]) AS asked (collection_id, term), LATERAL (
       SELECT t.postings, s.* FROM stepwell.block_terms t,
         LATERAL (SELECT ${PLACE} FROM stepwell.segments WHERE id = t.segment_id AND is_live LIMIT 1) s
       WHERE t.collection_id = asked.collection_id AND t.term = asked.term COLLATE "C"
         AND ($3::uuid[] IS NULL OR s."contentId" IN (SELECT unnest($3)))
       LIMIT ${MOST_SEGMENTS_PER_TERM}) found`,
    [collectionIds, terms, contentIds],
  );
}

export function listVectorSegments(
  db: Queryable,
  collectionIds: readonly string[],
  embedder: string,
): Promise<Array<Place & { id: string; blockCount: number; bytes: number }>> {
  return db.query(
    `SELECT id, ${PLACE}, block_count AS "blockCount", length(vectors) AS bytes FROM stepwell.segments
     WHERE collection_id = ANY ($1) AND embedder = $2 AND is_live`,
    [collectionIds, embedder],
  );
}

export async function readVectors(db: Queryable, ids: readonly string[]): Promise<Map<string, Float32Array>> {
  const rows = await db.query<{ id: string; vectors: Buffer }>(
    'SELECT id, vectors FROM stepwell.segments WHERE id = ANY ($1)',
    [ids],
  );
  // A copy, since a small buffer is part of a larger one and need not be aligned.
  return new Map(rows.map(({ id, vectors }) => [id, new Float32Array(new Uint8Array(vectors).buffer)]));
}
