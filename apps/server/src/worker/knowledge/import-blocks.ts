import { AgentError, isList } from '#core';
import { type ImportedFile, importerFor, MAX_BLOCKS, placeBlocks, type PlacedBlock, validTags } from '#knowledge';
import { ClaimLost, type FileWriter, insertBlocks, insertTags, readUpload, saveFetched } from '#store';
import { download } from './download.js';
import { perform } from './long-task.js';
import type { IngestionMeans } from './means.js';

const BLOCKS_PER_WRITE = 1000;

/** Stores the latest upload as blocks, and gives their number. */
export async function importBlocks(writer: FileWriter, means: IngestionMeans): Promise<number> {
  const { id: fileId, uploadId: contentId } = writer.file;
  const { task } = writer.work;
  const { blocks, tags = [] } = await readFile(writer, means);
  if (!isList(blocks) || blocks.length > MAX_BLOCKS)
    throw new AgentError('invalid_block', `An importer must give a list of at most ${MAX_BLOCKS} \`blocks\`.`);
  // Until every block is stored, a recovery must ask the task for its result again.
  writer.work = { task };
  const ownTags = validTags(tags, undefined).map((tag) => ({ ...tag, fileId, contentId }));
  await writer.write((tx) => writer.clearUpload(tx).then(() => insertTags(tx, ownTags, 'importer')), false);
  let done = 0;
  const store = (batch: PlacedBlock[]): Promise<void> => {
    means.signal.throwIfAborted();
    const placed = batch.flatMap((block) =>
      block.tags.map((tag) => ({ ...tag, fileId, contentId, blockNumber: block.number })),
    );
    const progress = { stage: 'importing', done: (done += batch.length), total: blocks.length } as const;
    return writer.write(
      (tx) => Promise.all([insertBlocks(tx, fileId, contentId, batch), insertTags(tx, placed, 'importer')]),
      false,
      progress,
    );
  };
  const batch: PlacedBlock[] = [];
  for (const block of placeBlocks(blocks)) if (batch.push(block) === BLOCKS_PER_WRITE) await store(batch.splice(0));
  if (done + batch.length === 0) throw new AgentError('no_text', 'The file has no text.');
  writer.work = { imported: { uploadId: contentId, blocks: done + batch.length } };
  await store(batch);
  return done;
}

async function readFile(writer: FileWriter, { setup, helper, signal }: IngestionMeans): Promise<ImportedFile> {
  const { id, name, uploadId } = writer.file;
  const upload = await readUpload(writer.scope, id);
  if (!upload) throw new ClaimLost();
  let { mediaType, bytes } = upload;
  if (!bytes) {
    await writer.report({ stage: 'fetching' });
    const fetched = await download(upload.url ?? '', setup.fetch, signal);
    await writer.write((tx) => saveFetched(tx, writer.file, fetched.mediaType, fetched.bytes));
    ({ mediaType, bytes } = fetched);
  }
  await writer.report({ stage: 'importing' });
  const file = { name, mediaType, bytes };
  const importer = importerFor(file, setup.plugins.importers);
  if (!importer) return helper.import(writer.scope.tenantId, file, signal);
  const piece = { step: `import ${uploadId}`, who: `The importer \`${importer.name}\``, code: 'importer_failed' };
  return perform(writer, piece, signal, (context) => importer.import(file, context));
}
