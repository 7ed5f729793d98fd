import { setImmediate as nextTurn } from 'node:timers/promises';
import { addUsage, AgentError, findNamed, isList, NO_USAGE, type Usage } from '#core';
import {
  type CountedBlock,
  countWords,
  type ImportedFile,
  importerFor,
  type KnowledgeHelper,
  MAX_BLOCKS,
  MAX_VECTOR_NUMBERS,
  packPostings,
  packVectors,
  placeBlocks,
  type PlacedBlock,
  SEGMENT_BLOCKS,
  validTags,
} from '#knowledge';
import {
  type BlockRow,
  ClaimLost,
  deleteTaggersTags,
  type FileWriter,
  insertBlocks,
  insertSegment,
  insertTags,
  isUnavailable,
  nextUnindexed,
  readBlocks,
  readUpload,
  saveFetched,
  stemWords,
  vectorNumbers,
} from '#store';
import type { TenantSetup } from '../../catalog/tenant-setups.js';
import type { Classifiers } from '../../knowledge/classifiers.js';
import { embedderOf } from '../../knowledge/embedders.js';
import { taggersOf } from '../../knowledge/taggers.js';
import type { Log } from '../../log.js';
import type { Monitors } from '../../metering/monitors.js';
import { download } from './download.js';
import { perform, Suspended } from './long-task.js';

const MAX_LOSSES = 3;
const BLOCKS_PER_WRITE = 1000;
const BLOCKS_PER_TURN = 32;
const DEFAULT_TAGGER_BATCH = 64;

export interface IngestionMeans {
  setup: TenantSetup;
  helper: KnowledgeHelper;
  classifiers: Classifiers;
  monitors: Monitors;
  log: Log;
  signal: AbortSignal;
}

/** Takes one file as far as it goes. Each stage goes on from what is stored, so starting and recovering are one path. */
export class Ingestion {
  constructor(
    private readonly writer: FileWriter,
    private readonly means: IngestionMeans,
  ) {}

  async advance(): Promise<void> {
    try {
      await this.#ingest().catch((error: unknown) => this.#fail(error));
    } catch (error) {
      // A newer upload or change has a job of its own.
      if (!(error instanceof Suspended || error instanceof ClaimLost)) throw error;
    }
  }

  async #ingest(): Promise<void> {
    const { writer } = this;
    const { file, collection } = writer;
    if (file.losses > MAX_LOSSES)
      throw new AgentError(
        'worker_lost',
        `The file lost its worker ${file.losses} times in a row and is not tried again.`,
      );
    const isNew = file.contentId !== file.uploadId;
    const total = isNew ? (writer.work.imported?.blocks ?? (await this.#import())) : file.blockCount;
    await this.#index(total);
    if (isNew || file.tagKey !== collection.tagKey) await this.#tag(total);
    await writer.finish(total);
  }

  async #fail(error: unknown): Promise<void> {
    this.means.signal.throwIfAborted();
    if (error instanceof AgentError) return this.writer.fail({ code: error.code, message: error.message });
    if (error instanceof Suspended || error instanceof ClaimLost || isUnavailable(error)) throw error;
    this.means.log.error(
      { err: error, tenantId: this.writer.scope.tenantId, fileId: this.writer.file.id },
      'a file could not be ingested',
    );
    return this.writer.fail({
      code: 'internal_error',
      message: "Something went wrong on the server; the operator's log has the cause.",
    });
  }

  async #read(): Promise<ImportedFile> {
    const { writer } = this;
    const { setup, helper, signal } = this.means;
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

  /** Gives the number of blocks. */
  async #import(): Promise<number> {
    const { writer } = this;
    const { id: fileId, uploadId: contentId } = writer.file;
    const { task } = writer.work;
    const { blocks, tags = [] } = await this.#read();
    if (!isList(blocks) || blocks.length > MAX_BLOCKS)
      throw new AgentError('invalid_block', `An importer must give a list of at most ${MAX_BLOCKS} \`blocks\`.`);
    // Until every block is stored, a recovery must ask the task for its result again.
    writer.work = { task };
    const ownTags = validTags(tags, undefined).map((tag) => ({ ...tag, fileId, contentId }));
    await writer.write((tx) => writer.clearUpload(tx).then(() => insertTags(tx, ownTags, 'importer')), false);
    let done = 0;
    const store = (batch: PlacedBlock[]): Promise<void> => {
      this.means.signal.throwIfAborted();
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

  async #index(total: number): Promise<void> {
    const { writer } = this;
    const { scope, file, collection } = writer;
    const { id: collectionId, indexKey, settings } = collection;
    const place = { fileId: file.id, contentId: file.uploadId, collectionId, indexKey, embedder: settings.embedder };
    let firstBlock = await nextUnindexed(scope, file.id, file.uploadId, indexKey);
    if (firstBlock < total && settings.embedder) await writer.report({ stage: 'indexing', done: firstBlock, total });
    for (; firstBlock < total; firstBlock += SEGMENT_BLOCKS) {
      this.means.signal.throwIfAborted();
      const blocks = await readBlocks(scope, file.id, file.uploadId, firstBlock, SEGMENT_BLOCKS);
      if (blocks.length === 0) throw new ClaimLost();
      const vectors = settings.embedder === null ? undefined : await this.#embed(settings.embedder, blocks, total);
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

  async #embed(name: string, blocks: BlockRow[], total: number): Promise<Float32Array> {
    const { scope, file, collection } = this.writer;
    const texts = blocks.map(({ section, text }) => (section ? `${section}\n${text}` : text));
    const piece = {
      step: `embed ${file.uploadId} ${collection.indexKey} ${blocks[0]?.number}`,
      who: `The embedder ${name}`,
      code: 'embedder_failed',
    };
    const { vectors, usage } = await perform(this.writer, piece, this.means.signal, (context) =>
      this.means.monitors.during(scope.tenantId, {}, (monitor) =>
        embedderOf(this.means.setup, name)(texts, { ...context, purpose: 'document' }, monitor),
      ),
    );
    if (usage) this.#count(usage);
    const packed = packVectors(vectors, blocks.length);
    const dimensions = packed.length / blocks.length;
    if (
      (await vectorNumbers(scope, collection.id, collection.indexKey, file.id)) + total * dimensions <=
      MAX_VECTOR_NUMBERS
    )
      return packed;
    const most = Math.floor(MAX_VECTOR_NUMBERS / dimensions);
    throw new AgentError(
      'too_many_vectors',
      `A collection can hold ${most} blocks with vectors of ${dimensions} dimensions, and this file would exceed that.`,
    );
  }

  async #tag(total: number): Promise<void> {
    const { writer } = this;
    const { scope, file, collection } = writer;
    const { id: fileId, uploadId: contentId } = file;
    const key = `${contentId} ${collection.tagKey}`;
    let at = writer.work.tagged;
    if (at?.key !== key) {
      writer.work = { ...writer.work, tagged: (at = { key, tagger: 0, block: 0 }) };
      await writer.write((tx) => deleteTaggersTags(tx, fileId, contentId));
    }
    const known = taggersOf({ ...this.means, db: scope, onUsage: (usage) => this.#count(usage) });
    for (const [index, { type, ...options }] of collection.settings.taggers.entries()) {
      if (index < at.tagger) continue;
      let from = index === at.tagger ? at.block : 0;
      await writer.report({ stage: 'tagging', done: from, total });
      while (from < total) {
        const piece = { step: `tag ${key} ${index} ${from}`, who: `The tagger \`${type}\``, code: 'tagger_failed' };
        const tagger = findNamed('tagger', type, known);
        const blocks = await readBlocks(
          scope,
          fileId,
          contentId,
          from,
          Math.max(1, tagger.batchSize ?? DEFAULT_TAGGER_BATCH),
        );
        if (blocks.length === 0) throw new ClaimLost();
        const lists = await perform(writer, piece, this.means.signal, (context) =>
          tagger.tag(
            blocks.map(({ text }) => text),
            options,
            context,
          ),
        );
        if (lists.length !== blocks.length)
          throw new AgentError(piece.code, `${piece.who} must give a list of tags for each text.`);
        const tags = blocks.flatMap(({ text, number }, place) =>
          validTags(lists[place], text).map((tag) => ({ ...tag, fileId, contentId, blockNumber: number })),
        );
        from += blocks.length;
        writer.work = { ...writer.work, tagged: { key, tagger: index, block: from } };
        await writer.write((tx) => insertTags(tx, tags, type === 'classifier' ? type : 'tagger'), true, {
          stage: 'tagging',
          done: from,
          total,
        });
      }
    }
  }

  #count(usage: Usage): void {
    this.writer.usage = addUsage(this.writer.usage ?? NO_USAGE, usage);
  }
}
