import type { Block } from '../entities/knowledge.js';
import type { Queryable } from '../scope.js';

const NUMBER_DIGITS = 6;

export type BlockRow = Omit<Block, 'tenantId'>;

export const BLOCK_COLUMNS = 'b.file_id AS "fileId", b.content_id AS "contentId", b.number, b.text, b.page, b.section';

/** The id of its upload with its number at the end, so that it needs no index of its own. */
export function blockIdOf(contentId: string, number: number): string {
  return contentId.slice(0, -NUMBER_DIGITS) + number.toString(16).padStart(NUMBER_DIGITS, '0');
}

/** Undefined unless the id is that of a block of this content. */
export function blockNumberOf(blockId: string, contentId: string): number | undefined {
  const number = Number.parseInt(blockId.slice(-NUMBER_DIGITS), 16);
  return blockIdOf(contentId, number) === blockId ? number : undefined;
}

export function readBlocks(
  db: Queryable,
  fileId: string,
  contentId: string,
  from: number,
  take: number,
): Promise<BlockRow[]> {
  return db.query(
    `SELECT ${BLOCK_COLUMNS} FROM stepwell.blocks b WHERE file_id = $1 AND content_id = $2 AND number >= $3 AND number < $3 + $4 ORDER BY number`,
    [fileId, contentId, from, take],
  );
}

export async function insertBlocks(
  tx: Queryable,
  fileId: string,
  contentId: string,
  blocks: ReadonlyArray<Pick<Block, 'number' | 'text' | 'page' | 'section'>>,
): Promise<void> {
  await tx.query(
    `INSERT INTO stepwell.blocks (tenant_id, file_id, content_id, number, text, page, section)
     SELECT $1, $2, $3, * FROM json_to_recordset($4) AS block (number int, text text, page int, section text)`,
    [
      tx.tenantId,
      fileId,
      contentId,
      JSON.stringify(blocks.map(({ number, text, page, section }) => ({ number, text, page, section }))),
    ],
  );
}

/** Those of the blocks that are still live, with their files' names. */
export function readLiveBlocks(
  db: Queryable,
  wanted: ReadonlyArray<Pick<Block, 'fileId' | 'contentId' | 'number'>>,
): Promise<Array<BlockRow & { file: string; collectionId: string }>> {
  return db.query(
    `SELECT ${BLOCK_COLUMNS}, f.name AS file, f.collection_id AS "collectionId"
     FROM unnest($1::uuid[], $2::uuid[], $3::int[]) WITH ORDINALITY AS w (file_id, content_id, number, rank),
       LATERAL (SELECT name, collection_id FROM stepwell.files WHERE id = w.file_id AND content_id = w.content_id LIMIT 1) f,
       LATERAL (SELECT * FROM stepwell.blocks WHERE file_id = w.file_id AND content_id = w.content_id AND number = w.number LIMIT 1) b
     ORDER BY rank`,
    [wanted.map(({ fileId }) => fileId), wanted.map(({ contentId }) => contentId), wanted.map(({ number }) => number)],
  );
}
