import { Injectable } from '@nestjs/common';
import type { Page, RouteInput, routes } from '#contract';
import { checkTagFilter, type TagFilter } from '#core';
import {
  Database,
  taggedBlocks,
  taggedChats,
  taggedFiles,
  taggedMessages,
  type TagSearch,
  toMessageView,
  type Transaction,
} from '#store';
import type { Caller } from '../auth/caller.js';
import { toChatView } from '../chats/chats.service.js';
import { toBlockView } from '../files/files.service.js';
import { refuseProblems } from '../http/api-error.js';
import { afterNumber, afterUuid, toPage } from '../http/paging.js';

type Query = RouteInput<typeof routes.queryTags>['body'];
type Keyed = Array<{ key: string; view: object }>;

const FINDERS: Record<Query['target'], (tx: Transaction, search: TagSearch, caller: Caller) => Promise<Keyed>> = {
  files: async (tx, search) => (await taggedFiles(tx, search)).map((view) => ({ key: view.id, view })),
  blocks: async (tx, search) =>
    (await taggedBlocks(tx, search)).map((row) => ({ key: `${row.fileId}.${row.number}`, view: toBlockView(row) })),
  chats: async (tx, search, caller) =>
    (await taggedChats(tx, search)).map((row) => ({ key: row.id, view: toChatView(caller, row) })),
  messages: async (tx, search) =>
    (await taggedMessages(tx, search)).map((row) => ({
      key: `${row.chatId}.${row.seq}`,
      view: { ...toMessageView(row), chatId: row.chatId },
    })),
};

/** Finds things by their tags. */
@Injectable()
export class TagQueries {
  constructor(private readonly database: Database) {}

  async find(caller: Caller, query: Query): Promise<Page<object>> {
    const { target, where, collection } = query;
    const isAboutFiles = target === 'files' || target === 'blocks';
    refuseProblems([
      ...checkTagFilter(where, ['where'], isAboutFiles ? ['file', 'block'] : ['chat', 'message']),
      ...(isAboutFiles || collection === undefined
        ? []
        : [{ path: ['collection'], message: 'goes with files and blocks only' }]),
    ]);
    const [id, number] = query.after?.split('.') ?? [];
    const after =
      id === undefined ? undefined : ([afterUuid({ after: id }), afterNumber({ after: number })] as [string, number]);
    const fetch = (take: number): Promise<Keyed> =>
      this.database
        .tenant(caller.tenantId)
        .transaction((tx) => FINDERS[target](tx, { where: where as TagFilter, collection, after, take }, caller));
    const { data, next } = await toPage(query, fetch, ({ key }) => key);
    return { data: data.map(({ view }) => view), next };
  }
}
