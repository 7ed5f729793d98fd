import { AgentError, findNamed } from '#core';
import { validTags } from '#knowledge';
import { ClaimLost, deleteTaggersTags, type FileWriter, insertTags, readBlocks } from '#store';
import { taggersOf } from '../../knowledge/taggers.js';
import { perform } from './long-task.js';
import type { IngestionMeans } from './means.js';

const DEFAULT_TAGGER_BATCH = 64;

/** Takes the blocks through each of the collection's taggers in turn. */
export async function tagBlocks(writer: FileWriter, means: IngestionMeans, total: number): Promise<void> {
  const { scope, file, collection } = writer;
  const { id: fileId, uploadId: contentId } = file;
  const key = `${contentId} ${collection.tagKey}`;
  let at = writer.work.tagged;
  if (at?.key !== key) {
    writer.work = { ...writer.work, tagged: (at = { key, tagger: 0, block: 0 }) };
    await writer.write((tx) => deleteTaggersTags(tx, fileId, contentId));
  }
  const known = taggersOf({ ...means, db: scope, onUsage: (usage) => writer.count(usage) });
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
      const lists = await perform(writer, piece, means.signal, (context) =>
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
