import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Database, leaseRequests } from '#store';
import { sha256 } from '../../security/keyring.js';
import type { Caller } from '../auth/caller.js';
import { overLimit } from '../http/api-error.js';

const CACHED_LEASES = 50_000;
/** A process takes this share of a minute's requests at a time, so most requests write nothing. */
const LEASES_PER_WINDOW = 100;
const LARGEST_LEASE = 1000;

interface Lease {
  left: number;
  endsAt: number;
  /** The window has no more to give. */
  isLast: boolean;
  renewing?: Promise<void>;
}

/** Requests per minute, counted in the database for all processes. */
@Injectable()
export class RequestRates {
  readonly #leases = new LRUCache<string, Lease>({ max: CACHED_LEASES });

  constructor(private readonly database: Database) {}

  /** The user first, so that what one user is refused costs the others nothing. */
  async count({ tenantId, user, standing: { limits, userLimits } }: Caller): Promise<void> {
    if (user !== undefined)
      await this.#take(
        tenantId,
        `requests ${sha256(user).toString('base64url')}`,
        userLimits?.requestsPerMinute,
        'This user',
      );
    await this.#take(tenantId, 'requests', limits.requestsPerMinute, 'The tenant');
  }

  async #take(tenantId: string, key: string, limit: number | null | undefined, who: string): Promise<void> {
    if (typeof limit !== 'number') return;
    // A new limit starts a new count.
    const window = `${key} ${limit}`;
    const lease = this.#leases.get(`${tenantId} ${window}`) ?? { left: 0, endsAt: 0, isLast: false };
    this.#leases.set(`${tenantId} ${window}`, lease);
    for (;;) {
      const msLeft = lease.endsAt - performance.now();
      if (msLeft > 0 && lease.left > 0) {
        lease.left--;
        return;
      }
      if (msLeft > 0 && lease.isLast)
        throw overLimit('rate_limited', `${who} is limited to ${limit} requests a minute.`, msLeft / 1000);
      await (lease.renewing ??= this.#renew(tenantId, window, limit, lease).finally(
        () => (lease.renewing = undefined),
      ));
    }
  }

  async #renew(tenantId: string, key: string, limit: number, lease: Lease): Promise<void> {
    const wanted = Math.min(LARGEST_LEASE, Math.ceil(limit / LEASES_PER_WINDOW));
    const { granted, secondsLeft } = await leaseRequests(this.database.tenant(tenantId), key, wanted, limit);
    Object.assign(lease, { left: granted, isLast: granted < wanted, endsAt: performance.now() + secondsLeft * 1000 });
  }
}
