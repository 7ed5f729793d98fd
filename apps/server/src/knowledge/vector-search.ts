import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { abortable } from '#core';
import { type Allowed, isTask, packVectors, type ScoredSegment, similarities } from '#knowledge';
import { listVectorSegments, type Queryable, readVectors } from '#store';
import type { CallMonitor } from '../metering/call-monitor.js';
import type { Embed } from './embedders.js';

const CACHED_BYTES = 512 * 1024 * 1024;
const BYTES_AT_ONCE = 4 * 1024 * 1024;
const EMBED_SECONDS = 10;
const CHECK_MS = 250;

/** A search cannot be put off, so an embedder's task is waited for here. */
export async function embedQuery(
  embed: Embed,
  query: string,
  tenantId: string,
  stop: AbortSignal,
  monitor: CallMonitor,
): Promise<Float32Array> {
  const signal = AbortSignal.any([stop, AbortSignal.timeout(EMBED_SECONDS * 1000)]);
  const context = { tenantId, signal, purpose: 'query', idempotencyKey: randomUUID() } as const;
  let result = await abortable(embed([query], { ...context, statusCheck: false }, monitor), signal);
  while (isTask(result)) {
    await abortable(sleep(Math.max(CHECK_MS, (result.retryAfterSeconds ?? 0) * 1000), undefined, { signal }), signal);
    result = await abortable(embed([query], { ...context, statusCheck: true, state: result.state }, monitor), signal);
  }
  return packVectors(result.vectors, 1);
}

/** Compares a query with every vector of some collections. */
export class VectorSearch {
  /** A segment never changes. */
  readonly #cache = new LRUCache<string, Float32Array>({
    maxSize: CACHED_BYTES,
    sizeCalculation: ({ byteLength }) => byteLength + 500,
  });

  async score(
    db: Queryable,
    collectionIds: string[],
    embedder: string,
    query: Float32Array,
    allowed: Allowed | undefined,
  ): Promise<ScoredSegment[]> {
    const segments = (await listVectorSegments(db, collectionIds, embedder)).filter(
      ({ contentId }) => allowed?.has(contentId) ?? true,
    );
    if (segments.some(({ bytes, blockCount }) => bytes !== blockCount * query.byteLength))
      throw new Error('its vectors have another length now; re-index the collection');
    const scored: ScoredSegment[] = [];
    while (segments.length > 0) {
      let size = 0;
      const batch = segments.splice(
        0,
        segments.findIndex(({ bytes }) => (size += bytes) > BYTES_AT_ONCE) + 1 || segments.length,
      );
      const cached = batch.map(({ id }) => this.#cache.get(`${db.tenantId} ${id}`));
      const missing = batch.filter((_, index) => !cached[index]).map(({ id }) => id);
      const read = missing.length > 0 ? await readVectors(db, missing) : await nextTurn(undefined);
      for (const [index, segment] of batch.entries()) {
        const vectors = cached[index] ?? read?.get(segment.id);
        this.#cache.set(`${db.tenantId} ${segment.id}`, vectors);
        if (vectors) scored.push({ ...segment, scores: similarities(query, vectors) });
      }
    }
    return scored;
  }
}
