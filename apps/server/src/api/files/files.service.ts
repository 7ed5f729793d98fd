import { createHash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { BlockView, FileView, Page, RouteInput, routes, SearchResult } from '#contract';
import { checkTagFilter, describeUnknown, type TagFilter } from '#core';
import {
  addUpload,
  blockIdOf,
  type BlockRow,
  Database,
  deleteFile,
  findCollections,
  holdContent,
  listFiles,
  listTags,
  type NewUpload,
  type Queryable,
  readBlocks,
  readUpload,
} from '#store';
import { Bus } from '../../events/bus.js';
import { Searcher } from '../../knowledge/searcher.js';
import { found, notFound, refuseProblems } from '../http/api-error.js';
import { type Idempotency, once } from '../http/idempotency.js';
import { afterNumber, afterUuid, type PageQuery, toPage } from '../http/paging.js';

const DEFAULT_HITS = 10;

export function toBlockView({ contentId, number, ...block }: BlockRow): BlockView {
  return { id: blockIdOf(contentId, number), index: number, ...block };
}

async function findFile(db: Queryable, id: string): Promise<FileView> {
  return found((await listFiles(db, { id }, 1))[0], 'file');
}

@Injectable()
export class FilesService {
  constructor(
    private readonly database: Database,
    private readonly searcher: Searcher,
    private readonly bus: Bus,
  ) {}

  async upload(tenantId: string, upload: NewUpload, idempotency: Idempotency): Promise<FileView> {
    const { collection, name, url, bytes = '' } = upload;
    const key = idempotency && {
      ...idempotency,
      body: createHash('sha256')
        .update(JSON.stringify([collection, name, url]))
        .update(bytes)
        .digest('base64url'),
    };
    const file = await this.database.tenant(tenantId).transaction(async (tx) => {
      const make = (): Promise<string> => addUpload(tx, this.database.knowledgeQueue, upload);
      return findFile(tx, await once(tx, key, { make, note: (id) => id, repeat: (id) => id }));
    });
    this.bus.publish({ type: 'knowledge' });
    return file;
  }

  list(tenantId: string, query: RouteInput<typeof routes.listFiles>['query']): Promise<Page<FileView>> {
    const filter = { ...query, name: query.name?.normalize('NFC'), before: afterUuid(query) };
    return toPage(
      query,
      (take) => listFiles(this.database.tenant(tenantId), filter, take),
      ({ id }) => id,
    );
  }

  get(tenantId: string, id: string): Promise<FileView> {
    return findFile(this.database.tenant(tenantId), id);
  }

  async content(tenantId: string, id: string): Promise<Uint8Array> {
    return found(found(await readUpload(this.database.tenant(tenantId), id), 'file').bytes, 'content yet');
  }

  listBlocks(tenantId: string, id: string, query: PageQuery): Promise<Page<BlockView>> {
    const from = query.after === undefined ? 0 : afterNumber(query) + 1;
    const fetch = (take: number): Promise<BlockView[]> =>
      this.database.tenant(tenantId).transaction(async (tx) => {
        const contentId = await holdContent(tx, id);
        if (contentId === undefined) throw notFound('file');
        if (contentId === null) return [];
        const [blocks, tags] = await Promise.all([
          readBlocks(tx, id, contentId, from, take),
          listTags(tx, { fileId: id, blocks: [from, from + take] }, null),
        ]);
        const views = new Map(
          blocks.map(toBlockView).map((block) => [block.id, { ...block, tags: [] as typeof tags }]),
        );
        for (const tag of tags) views.get(tag.blockId ?? '')?.tags.push(tag);
        return [...views.values()];
      });
    return toPage(query, fetch, ({ index }) => index);
  }

  async delete(tenantId: string, id: string): Promise<void> {
    if (!(await this.database.tenant(tenantId).transaction((tx) => deleteFile(tx, id)))) throw notFound('file');
  }

  async search(
    tenantId: string,
    { query, collection, tags, limit = DEFAULT_HITS }: RouteInput<typeof routes.search>['body'],
  ): Promise<SearchResult> {
    if (tags !== undefined) refuseProblems(checkTagFilter(tags, ['tags']));
    const search = {
      query,
      collections: collection === undefined ? collection : [collection].flat(),
      tags: tags as TagFilter | undefined,
      limit,
    };
    const { hits, unknown, warnings } = await this.searcher.search(tenantId, search, new AbortController().signal);
    const names =
      unknown.length > 0 ? (await findCollections(this.database.tenant(tenantId))).map(({ name }) => name) : [];
    // A collection begins with its first file, so one that is not there is an empty one, or a slip.
    warnings.push(...unknown.map((name) => describeUnknown('collection', name, names)));
    return { data: hits, next: null, ...(warnings.length > 0 && { warnings }) };
  }
}
