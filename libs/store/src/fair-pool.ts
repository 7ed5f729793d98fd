import type { PoolClient } from 'pg';
import type { DataSource, EntityManager } from 'typeorm';
import { CONNECT_TIMEOUT_MS } from './data-source.js';

/** Hands out connections to tenants in turn, and never the last ones to a tenant who has the rest. */
export class FairPool {
  readonly #held = new Map<string, number>();
  /** In the order of turns. */
  readonly #waiting = new Map<string, Array<() => void>>();
  readonly #mostPerTenant: number;
  #free: number;

  constructor(
    private readonly dataSource: Pick<DataSource, 'createQueryRunner'>,
    size: number,
    private readonly patienceMs = CONNECT_TIMEOUT_MS,
  ) {
    this.#free = size;
    this.#mostPerTenant = Math.max(2, Math.floor(size * 0.8));
  }

  async use<T>(tenantId: string, work: (client: PoolClient, manager: EntityManager) => Promise<T>): Promise<T> {
    if (!this.#take(tenantId)) await this.#untilTurn(tenantId);
    const runner = this.dataSource.createQueryRunner();
    try {
      return await work((await runner.connect()) as PoolClient, runner.manager);
    } finally {
      await runner.release().finally(() => this.#giveBack(tenantId));
    }
  }

  #untilTurn(tenantId: string): Promise<void> {
    const line = this.#waiting.get(tenantId) ?? [];
    this.#waiting.set(tenantId, line);
    return new Promise((resolve, reject) => {
      // Everyone waits equally long, so whoever gives up is the first in line.
      const timer = setTimeout(() => {
        line.shift();
        if (line.length === 0) this.#waiting.delete(tenantId);
        reject(new Error('timeout exceeded when trying to connect'));
      }, this.patienceMs);
      line.push(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }

  #take(tenantId: string): boolean {
    const held = this.#held.get(tenantId) ?? 0;
    if (this.#free === 0 || held >= this.#mostPerTenant) return false;
    this.#free--;
    this.#held.set(tenantId, held + 1);
    return true;
  }

  #giveBack(tenantId: string): void {
    const held = (this.#held.get(tenantId) ?? 1) - 1;
    this.#free++;
    if (held === 0) this.#held.delete(tenantId);
    else this.#held.set(tenantId, held);
    for (const [next, line] of this.#waiting) {
      if (!this.#take(next)) continue;
      this.#waiting.delete(next);
      if (line.length > 1) this.#waiting.set(next, line);
      return line.shift()?.();
    }
  }
}
