import { setImmediate as nextTurn } from 'node:timers/promises';
import { AgentError } from '#core';
import {
  type CountedBlock,
  countWords,
  MAX_VECTOR_NUMBERS,
  packPostings,
  packVectors,
  SEGMENT_BLOCKS,
} from '#knowledge';
import {
  type BlockRow,
  ClaimLost,
  type FileWriter,
  insertSegment,
  nextUnindexed,
  readBlocks,
  stemWords,
  vectorNumbers,
} from '#store';
import { embedderOf } from '../../knowledge/embedders.js';
import { perform } from './long-task.js';
import type { IngestionMeans } from './means.js';

const BLOCKS_PER_TURN = 32;

/** Gives the blocks that have none yet their segments: the words, and with an embedder the vectors. */
export async function indexBlocks(writer: FileWriter, means: IngestionMeans, total: number): Promise<void> {
  const { scope, file, collection } = writer;
  const { id: collectionId, indexKey, settings } = collection;
  const place = { fileId: file.id, contentId: file.uploadId, collectionId, indexKey, embedder: settings.embedder };
  let firstBlock = await nextUnindexed(scope, file.id, file.uploadId, indexKey);
  if (firstBlock < total && settings.embedder) await writer.report({ stage: 'indexing', done: firstBlock, total });
  for (; firstBlock < total; firstBlock += SEGMENT_BLOCKS) {
    means.signal.throwIfAborted();
    const blocks = await readBlocks(scope, file.id, file.uploadId, firstBlock, SEGMENT_BLOCKS);
    if (blocks.length === 0) throw new ClaimLost();
    const vectors =
      settings.embedder === null ? undefined : await embed(writer, means, settings.embedder, blocks, total);
    const counted: CountedBlock[] = [];
    for (const block of blocks) if (counted.push(countWords(block)) % BLOCKS_PER_TURN === 0) await nextTurn();
    const stems = await stemWords(scope, settings.language, [
      ...new Set(counted.flatMap(({ weights }) => [...weights.keys()])),
    ]);
    const wordCount = counted.reduce((sum, { length }) => sum + length, 0);
    const segment = {
      ...place,
      firstBlock,
      blockCount: blocks.length,
      wordCount,
      vectors,
      postings: packPostings(counted, stems),
    };
    await writer.write((tx) => insertSegment(tx, segment), true, {
      stage: 'indexing',
      done: firstBlock + blocks.length,
      total,
    });
  }
}

async function embed(
  writer: FileWriter,
  { setup, monitors, signal }: IngestionMeans,
  name: string,
  blocks: BlockRow[],
  total: number,
): Promise<Float32Array> {
  const { scope, file, collection } = writer;
  const texts = blocks.map(({ section, text }) => (section ? `${section}\n${text}` : text));
  const piece = {
    step: `embed ${file.uploadId} ${collection.indexKey} ${blocks[0]?.number}`,
    who: `The embedder ${name}`,
    code: 'embedder_failed',
  };
  const { vectors, usage } = await perform(writer, piece, signal, (context) =>
    monitors.during(scope.tenantId, {}, (monitor) =>
      embedderOf(setup, name)(texts, { ...context, purpose: 'document' }, monitor),
    ),
  );
  if (usage) writer.count(usage);
  const packed = packVectors(vectors, blocks.length);
  const dimensions = packed.length / blocks.length;
  const ofOtherFiles = await vectorNumbers(scope, collection.id, collection.indexKey, file.id);
  if (ofOtherFiles + total * dimensions <= MAX_VECTOR_NUMBERS) return packed;
  const most = Math.floor(MAX_VECTOR_NUMBERS / dimensions);
  throw new AgentError(
    'too_many_vectors',
    `A collection can hold ${most} blocks with vectors of ${dimensions} dimensions, and this file would exceed that.`,
  );
}
