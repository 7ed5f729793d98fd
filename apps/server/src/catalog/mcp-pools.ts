import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import type { Tenant } from '#store';
import { McpPool } from '#tools';

const SWEEP_AT = 1000;

/** Each tenant's connections to MCP servers. They outlive runs, executors and edits of a profile. */
@Injectable()
export class McpPools implements OnModuleDestroy {
  readonly #pools = new Map<string, McpPool>();
  #sweepAt = SWEEP_AT;

  /** A connection was opened under the grants of its time, and a deleted tenant's id can be given out again. */
  of({ id, createdAt, grants }: Tenant): McpPool {
    const key = JSON.stringify([id, createdAt, grants.egress]);
    const known = this.#pools.get(key);
    if (known) return known;
    if (this.#pools.size >= this.#sweepAt) {
      for (const [each, pool] of this.#pools) if (pool.isEmpty) this.#pools.delete(each);
      this.#sweepAt = this.#pools.size + SWEEP_AT;
    }
    const pool = new McpPool();
    this.#pools.set(key, pool);
    return pool;
  }

  async onModuleDestroy(): Promise<void> {
    await Promise.all([...this.#pools.values()].map((pool) => pool.close()));
  }
}
