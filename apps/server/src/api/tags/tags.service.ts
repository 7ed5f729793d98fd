import { Injectable } from '@nestjs/common';
import type { Page, TagInput, TagView } from '#contract';
import { isList, type Problem, textOf } from '#core';
import { checkTag } from '#knowledge';
import {
  blockNumberOf,
  Database,
  deleteTag,
  findChat,
  findMessages,
  holdContent,
  insertTags,
  listTags,
  lockChat,
  type PlacedTag,
  type Queryable,
  readLiveBlocks,
  type TagSelection,
  type Transaction,
} from '#store';
import { found, notFound, refuseProblems } from '../http/api-error.js';
import { type Idempotency, once } from '../http/idempotency.js';
import { afterUuid, type PageQuery, toPage } from '../http/paging.js';

type Given = TagInput | TagInput[];
type ListQuery = PageQuery & TagSelection;
type Placing = { tag: PlacedTag; text?: string } | { problem: Problem };

function pageOf(db: Queryable, query: ListQuery): Promise<Page<TagView>> {
  return toPage(
    query,
    (take) => listTags(db, { ...query, after: afterUuid(query) }, take),
    ({ id }) => id,
  );
}

@Injectable()
export class TagsService {
  constructor(private readonly database: Database) {}

  addToFile(tenantId: string, fileId: string, given: Given, key: Idempotency): Promise<TagView | Page<TagView>> {
    return this.#add(tenantId, given, key, async (tx, tags) => {
      const live = await holdContent(tx, fileId);
      if (live === undefined) throw notFound('file');
      const contentId = live ?? '';
      const numbers = tags.map(({ blockId }) =>
        blockId === undefined ? undefined : blockNumberOf(blockId, contentId),
      );
      const blocks = await readLiveBlocks(
        tx,
        [...new Set(numbers)].flatMap((number) => (number === undefined ? [] : { fileId, contentId, number })),
      );
      return tags.map(({ blockId, ...tag }, index): Placing => {
        if (blockId === undefined) return { tag: { ...tag, fileId } };
        const block = blocks.find(({ number }) => number === numbers[index]);
        if (block) return { tag: { ...tag, fileId, contentId, blockNumber: block.number }, text: block.text };
        return { problem: { path: ['blockId'], message: 'is not a block of this file. A new upload has new blocks' } };
      });
    });
  }

  addToChat(tenantId: string, chatId: string, given: Given, key: Idempotency): Promise<TagView | Page<TagView>> {
    return this.#add(tenantId, given, key, async (tx, tags) => {
      found(await lockChat(tx, chatId), 'chat');
      const messages = await findMessages(
        tx,
        chatId,
        tags.flatMap(({ messageId }) => messageId ?? []),
      );
      return tags.map((tag): Placing => {
        const message = messages.find(({ id }) => id === tag.messageId);
        if (message || tag.messageId === undefined)
          return { tag: { ...tag, chatId }, text: message && textOf(message.content) };
        return { problem: { path: ['messageId'], message: 'is not a message of this chat' } };
      });
    });
  }

  list(tenantId: string, query: ListQuery): Promise<Page<TagView>> {
    return pageOf(this.database.tenant(tenantId), query);
  }

  listOfFile(
    tenantId: string,
    fileId: string,
    { blockId, ...query }: ListQuery & { blockId?: string },
  ): Promise<Page<TagView>> {
    return this.database.tenant(tenantId).transaction(async (tx) => {
      const contentId = await holdContent(tx, fileId);
      if (contentId === undefined) throw notFound('file');
      const blockNumber =
        blockId === undefined ? undefined : found(blockNumberOf(blockId, contentId ?? ''), 'block in this file');
      return pageOf(tx, { ...query, fileId, blockNumber });
    });
  }

  async listOfChat(tenantId: string, chatId: string, query: ListQuery): Promise<Page<TagView>> {
    const scope = this.database.tenant(tenantId);
    found(await findChat(scope, chatId), 'chat');
    return pageOf(scope, { ...query, chatId });
  }

  async get(tenantId: string, id: string): Promise<TagView> {
    return found((await listTags(this.database.tenant(tenantId), { ids: [id] }, 1))[0], 'tag');
  }

  async delete(tenantId: string, id: string): Promise<void> {
    if (!(await deleteTag(this.database.tenant(tenantId), id))) throw notFound('tag');
  }

  /** A list is stored whole or not at all, and answered by a list. */
  #add(
    tenantId: string,
    given: Given,
    key: Idempotency,
    place: (tx: Transaction, tags: TagInput[]) => Promise<Placing[]>,
  ): Promise<TagView | Page<TagView>> {
    return this.database.tenant(tenantId).transaction(async (tx) => {
      const make = async (): Promise<string[]> => {
        const placings = await place(tx, [given].flat());
        const problems = placings.flatMap((each, index) =>
          ('problem' in each ? [each.problem] : checkTag(each.tag, each.text)).map(({ path, message }) => ({
            path: isList(given) ? [index, ...path] : path,
            message,
          })),
        );
        refuseProblems(problems.slice(0, 20));
        return insertTags(
          tx,
          placings.flatMap((each) => ('tag' in each ? [each.tag] : [])),
          'api',
        );
      };
      const data = await listTags(
        tx,
        { ids: await once(tx, key, { make, note: (ids) => ids, repeat: (ids) => ids }) },
        null,
      );
      return isList(given) ? { data, next: null } : found(data[0], 'tag');
    });
  }
}
