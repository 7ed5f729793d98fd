import pg, { type PoolClient, type QueryResultRow } from 'pg';
import type { EntityManager } from 'typeorm';
import { type Batchers, runCalls } from './batcher.js';
import type { FairPool } from './fair-pool.js';
import { gatherWrites, prepared } from './prepared.js';
import type { Routine } from './routines.js';

export interface Queryable {
  readonly tenantId: string;
  /** `sql` must be a constant: it is prepared once on each connection. */
  query<Row extends QueryResultRow>(sql: string, params?: unknown[]): Promise<Row[]>;
  call<Args extends object, Result>(routine: Routine<Args, Result>, args: Args): Promise<Result | undefined>;
}

export interface Transaction extends Queryable {
  readonly manager: EntityManager;
}

/** A process that freezes inside a transaction must not keep its locks from the one that takes over. */
const IDLE_IN_TRANSACTION_LIMIT = '5s';

function ignore(): void {}

/**
 * The only way to tenants' tables. Row-level security does the filtering, so queries name no tenant. Every setting is
 * local to its transaction: nothing stays on a pooled connection.
 */
export class Scope implements Queryable {
  constructor(
    private readonly pool: FairPool,
    private readonly batchers: Batchers,
    readonly tenantId: string,
    private readonly settings: Record<string, string>,
  ) {}

  /** One statement, committed, in one round trip. */
  query<Row extends QueryResultRow>(sql: string, params: unknown[] = []): Promise<Row[]> {
    return this.#withConnection(async (client) => {
      const sent = [client.query(this.#begin), prepared<Row>(client, sql, params), client.query('COMMIT')] as const;
      await Promise.allSettled(sent);
      return (await Promise.all(sent))[1];
    });
  }

  /** Committed when it resolves, perhaps together with others' calls. */
  call<Args extends object, Result>(routine: Routine<Args, Result>, args: Args): Promise<Result | undefined> {
    return this.batchers.of(routine).call(this.tenantId, routine.encode(this.tenantId, args)) as Promise<
      Result | undefined
    >;
  }

  /** `work` must wait on nothing but the database. */
  transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    return this.#withConnection(async (client, manager) => {
      // Not awaited: should it fail, every statement behind it fails too.
      client.query(this.#begin).catch(ignore);
      try {
        const result = await work({
          tenantId: this.tenantId,
          manager,
          query: (sql, params) => prepared(client, sql, params),
          call: async <Args extends object, Result>(routine: Routine<Args, Result>, args: Args) =>
            (await runCalls(client, routine.statement, [routine.encode(this.tenantId, args)]))[0] as Result | undefined,
        });
        const { command } = await client.query('COMMIT');
        if (command !== 'COMMIT') throw new Error('The transaction was rolled back after a failed statement.');
        return result;
      } catch (error) {
        await client.query('ROLLBACK').catch(ignore);
        throw error;
      }
    });
  }

  get #begin(): string {
    const all = {
      ...this.settings,
      'stepwell.tenant': this.tenantId,
      idle_in_transaction_session_timeout: IDLE_IN_TRANSACTION_LIMIT,
    };
    const calls = Object.entries(all).map(([name, value]) => `set_config('${name}', ${pg.escapeLiteral(value)}, true)`);
    return `BEGIN; SELECT ${calls.join(', ')}`;
  }

  #withConnection<T>(use: (client: PoolClient, manager: EntityManager) => Promise<T>): Promise<T> {
    return this.pool.use(this.tenantId, (client, manager) => {
      gatherWrites(client);
      return use(client, manager);
    });
  }
}
