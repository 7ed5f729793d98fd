import { Injectable } from '@nestjs/common';
import { Telemetry } from '../../telemetry/telemetry.js';
import type { Caller } from '../auth/caller.js';
import { overLimit } from '../http/api-error.js';

const RETRY_SECONDS = 5;

/** The websockets and event streams that tenants and users have open on this process. */
@Injectable()
export class SocketCounts {
  readonly #counts = new Map<string, number>();

  constructor(private readonly telemetry: Telemetry) {}

  /** Gives the function to call, once, when it has closed. */
  admit({ tenantId, user, standing: { limits, userLimits } }: Caller): () => void {
    const owners = [
      { key: tenantId, limit: limits.sockets, who: 'The tenant' },
      ...(user === undefined ? [] : [{ key: `${tenantId} ${user}`, limit: userLimits?.sockets, who: 'This user' }]),
    ];
    const full = owners.find(({ key, limit }) => (this.#counts.get(key) ?? 0) >= (limit ?? Infinity));
    if (full)
      throw overLimit(
        'too_many_sockets',
        `${full.who} is limited to ${full.limit} open websockets and event streams.`,
        RETRY_SECONDS,
      );
    const add = (change: number): void => {
      this.telemetry.metrics.openSockets.inc(change);
      for (const { key } of owners) {
        const count = (this.#counts.get(key) ?? 0) + change;
        if (count > 0) this.#counts.set(key, count);
        else this.#counts.delete(key);
      }
    };
    add(1);
    return () => add(-1);
  }
}
