import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { DEFAULT_TENANT_LIMITS } from '#contract';
import { Database, storedBytes } from '#store';
import type { Caller } from '../auth/caller.js';
import { ApiError } from '../http/api-error.js';

const CACHED_TENANTS = 20_000;
/** A reading is good for this many times as long as it took, so measuring costs a large tenant no more than a small one. */
const PATIENCE = { usual: 1000, whenFull: 10 };
const QUICK_MS = 100;
const USUAL_AGE_MS = { ownLimit: 1000, defaultLimit: 60_000 };

interface Reading {
  /** With what this process has accepted since. */
  bytes: number;
  takenAt: number;
  tookMs: number;
  measuring?: Promise<void>;
}

/** Holds tenants to their storage limit. They are measured now and then, beside their requests. */
@Injectable()
export class StorageGauge {
  readonly #readings = new LRUCache<string, Reading>({ max: CACHED_TENANTS });

  constructor(private readonly database: Database) {}

  async admit({ tenantId, standing }: Caller, bytes: number): Promise<void> {
    const limit = standing.limits.storageBytes;
    if (limit === null) return;
    const hasOwnLimit = limit !== DEFAULT_TENANT_LIMITS.storageBytes;
    const key = `${tenantId} ${limit}`;
    const reading = this.#readings.get(key) ?? { bytes: 0, takenAt: -Infinity, tookMs: 0 };
    this.#readings.set(key, reading);
    const age = performance.now() - reading.takenAt;
    const seemsFull = reading.bytes + bytes > limit;
    const isWorthAnother = reading.tookMs < QUICK_MS || age > reading.tookMs * PATIENCE.whenFull;
    if ((seemsFull && isWorthAnother) || (hasOwnLimit && age === Infinity)) {
      await this.#measure(tenantId, reading);
    } else if (
      age > Math.max(reading.tookMs * PATIENCE.usual, USUAL_AGE_MS[hasOwnLimit ? 'ownLimit' : 'defaultLimit'])
    ) {
      // Should it fail, the next request tries again.
      this.#measure(tenantId, reading).catch(() => undefined);
    }
    if (reading.bytes + bytes > limit)
      throw new ApiError(
        413,
        'storage_full',
        `The tenant may store ${limit} bytes, and has about ${reading.bytes}. Delete chats or files, or ask the operator for more.`,
      );
    reading.bytes += bytes;
  }

  #measure(tenantId: string, reading: Reading): Promise<void> {
    const [startedAt, before] = [performance.now(), reading.bytes];
    return (reading.measuring ??= storedBytes(this.database.tenant(tenantId))
      .then(
        (bytes) =>
          void Object.assign(reading, {
            bytes: bytes + reading.bytes - before,
            takenAt: performance.now(),
            tookMs: performance.now() - startedAt,
          }),
      )
      .finally(() => (reading.measuring = undefined)));
  }
}
