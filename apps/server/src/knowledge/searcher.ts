import { Injectable } from '@nestjs/common';
import type { SearchHit } from '#contract';
import { cutText, messageOf, type TagFilter } from '#core';
import { type Allowed, bestHits, fuseRanks, type Hit, queryWords, scorePostings, termsOf } from '#knowledge';
import {
  allowedBlocks,
  blockIdOf,
  type CollectionRow,
  Database,
  findCollections,
  findPostings,
  isUnavailable,
  readLiveBlocks,
  type Scope,
  stemWords,
} from '#store';
import { TenantSetups } from '../catalog/tenant-setups.js';
import type { Payer } from '../metering/meter.js';
import { Monitors } from '../metering/monitors.js';
import { embedderOf } from './embedders.js';
import { embedQuery, VectorSearch } from './vector-search.js';

/** How far down each ranking counts when two are fused. */
const FUSED_DEPTH = 100;
const MOST_TRIES = 4;
const EMBEDDED_LENGTH = 2000;

export interface Search {
  query: string;
  /** Default: all. */
  collections?: readonly string[];
  tags?: TagFilter;
  limit: number;
  /** Of the query's embedding. */
  payer?: Payer & { traceparent?: string };
}

export interface Found {
  hits: SearchHit[];
  /** Collections that were asked for and do not exist. */
  unknown: string[];
  warnings: string[];
}

/** Text search, joined by vector search in the collections that have an embedder. */
@Injectable()
export class Searcher {
  readonly #vectors = new VectorSearch();

  constructor(
    private readonly database: Database,
    private readonly setups: TenantSetups,
    private readonly monitors: Monitors,
  ) {}

  async search(tenantId: string, search: Search, signal: AbortSignal): Promise<Found> {
    const scope = this.database.tenant(tenantId);
    const collections = await findCollections(scope, search.collections);
    const unknown = (search.collections ?? []).filter((name) => !collections.some((each) => each.name === name));
    const warnings = new Set<string>();
    const embeddings = new Map<string, Promise<Float32Array>>();
    for (let tries = 1; ; tries++) {
      const { tags } = search;
      const allowed =
        tags &&
        (await scope.transaction((tx) =>
          allowedBlocks(
            tx,
            collections.map(({ id }) => id),
            tags,
          ),
        ));
      const embedders = new Set(
        collections.flatMap(({ settings, blockCount }) => (blockCount > 0 && settings.embedder) || []),
      );
      const depth = embedders.size > 0 ? FUSED_DEPTH : search.limit;
      const byVectors = [...embedders].map(async (embedder) => {
        const own = collections.filter(({ settings }) => settings.embedder === embedder);
        const embedding =
          embeddings.get(embedder) ?? this.#embed(tenantId, own[0] as CollectionRow, embedder, search, signal);
        embeddings.set(embedder, embedding);
        try {
          return bestHits(
            await this.#vectors.score(
              scope,
              own.map(({ id }) => id),
              embedder,
              await embedding,
              allowed,
            ),
            depth,
            allowed,
          );
        } catch (error) {
          if (isUnavailable(error) || signal.aborted) throw error;
          warnings.add(`Only the words were searched, since the embedder ${embedder} failed: ${messageOf(error)}`);
          return [];
        }
      });
      const rankings = await Promise.all([
        this.#byWords(scope, collections, search.query, depth, allowed),
        ...byVectors,
      ]);
      const best = (embedders.size > 0 ? fuseRanks(rankings) : rankings[0]).slice(0, search.limit);
      const blocks = best.length > 0 ? await readLiveBlocks(scope, best) : [];
      // A file was replaced between the two reads.
      if (blocks.length < best.length && tries < MOST_TRIES) continue;
      const hits = blocks.map(({ contentId, number, collectionId, ...block }) => ({
        ...block,
        blockId: blockIdOf(contentId, number),
        collection: collections.find(({ id }) => id === collectionId)?.name ?? '',
        score: best.find((hit) => hit.contentId === contentId && hit.number === number)?.score ?? 0,
      }));
      return { hits, unknown, warnings: [...warnings] };
    }
  }

  async #embed(
    tenantId: string,
    { tenantRevision }: CollectionRow,
    embedder: string,
    { query, payer = {} }: Search,
    signal: AbortSignal,
  ): Promise<Float32Array> {
    const embed = embedderOf(await this.setups.at(tenantId, tenantRevision), embedder);
    return this.monitors.during(tenantId, payer, (monitor) =>
      embedQuery(embed, cutText(query, EMBEDDED_LENGTH), tenantId, signal, monitor),
    );
  }

  async #byWords(
    scope: Scope,
    collections: CollectionRow[],
    query: string,
    depth: number,
    allowed: Allowed | undefined,
  ): Promise<Hit[]> {
    const words = queryWords(query);
    const languagesOf = ({ settings, earlierLanguage }: CollectionRow): string[] => [
      settings.language,
      earlierLanguage ?? settings.language,
    ];
    const terms = new Map<string, string[]>();
    for (const language of new Set(collections.flatMap(languagesOf)))
      terms.set(language, termsOf(await stemWords(scope, language, words)));
    const asked = collections.flatMap((collection) =>
      [...new Set(languagesOf(collection).flatMap((language) => terms.get(language) ?? []))].map((term) => ({
        id: collection.id,
        term,
      })),
    );
    if (asked.length === 0) return [];
    const rows = await findPostings(
      scope,
      asked.map(({ id }) => id),
      asked.map(({ term }) => term),
      allowed && [...allowed.keys()],
    );
    const total = (key: 'blockCount' | 'wordCount'): number =>
      collections.reduce((sum, collection) => sum + collection[key], 0);
    return bestHits(scorePostings(rows, { blocks: total('blockCount'), words: total('wordCount') }), depth, allowed);
  }
}
