import type { PgBoss } from 'pg-boss';
import { type DataSource, MigrationExecutor, type QueryRunner } from 'typeorm';

import { Batchers } from './batcher.js';
import { checkServer } from './check-server.js';
import { CrossTenant } from './cross-tenant.js';
import { checkMigrations, createDataSource, SCHEMA } from './data-source.js';
import { FairPool } from './fair-pool.js';
import { prepared } from './prepared.js';
import { createBoss } from './job-queue.js';
import { CheckQueue, KnowledgeQueue, RunQueue, WebhookQueue } from './queues.js';
import { FIND_KEY } from './repositories/keys.js';
import { APPEND } from './runs/append-routine.js';
import { READ_CLAIM } from './runs/claim.js';
import { CHAT_EVENTS, RUN_EVENTS } from './runs/events.js';
import { READ_OPENING, START_RUN } from './runs/start-run.js';
import { Scope } from './scope.js';
import { prepareTenantRole } from './tenant-role.js';

export interface DatabaseOptions {
  url: string;
  poolSize: number;

  onError(this: void, error: unknown): void;
}

const ROUTINES = [FIND_KEY, READ_OPENING, START_RUN, READ_CLAIM, APPEND, CHAT_EVENTS, RUN_EVENTS];
const SET_UP_LOCK = 8420_0001;

export class Database {
  readonly crossTenant: CrossTenant;
  readonly queue: RunQueue;
  readonly knowledgeQueue: KnowledgeQueue;
  readonly checkQueue: CheckQueue;
  readonly #batchers: Batchers;

  private constructor(
    private readonly dataSource: DataSource,
    private readonly roleSetting: Record<string, string>,
    private readonly boss: PgBoss,
    private readonly pool: FairPool,
  ) {
    this.queue = new RunQueue(boss, {
      executeSql: async (sql, values) => ({ rows: await pool.use('', (client) => prepared(client, sql, values)) }),
    });
    this.knowledgeQueue = new KnowledgeQueue(boss);
    this.checkQueue = new CheckQueue(boss);
    this.#batchers = new Batchers(pool, roleSetting.role);
    this.crossTenant = new CrossTenant(
      dataSource,
      (tenantId, settings) => new Scope(pool, this.#batchers, tenantId, settings),
      roleSetting,
    );
  }

  /** Connects and migrates. Any number of processes may do so at once. */
  static async open({ url, poolSize, onError }: DatabaseOptions): Promise<Database> {
    const dataSource = await createDataSource(url, poolSize, onError).initialize();
    const boss = createBoss(url, onError);
    try {
      await checkServer(dataSource);
      const role = await exclusively(dataSource, async (runner) => {
        await runner.query(`CREATE SCHEMA IF NOT EXISTS ${SCHEMA}`);
        const applied = await new MigrationExecutor(dataSource, runner).getExecutedMigrations();
        checkMigrations(
          applied.map(({ name }) => name),
          'database',
        );
        await dataSource.runMigrations();
        await boss.start();
        for (const Queue of [RunQueue, KnowledgeQueue, WebhookQueue, CheckQueue]) await new Queue(boss).create();
        await runner.query(ROUTINES.map(({ definition }) => definition).join(';'));
        return prepareTenantRole(runner);
      });
      return new Database(dataSource, role ? { role } : {}, boss, new FairPool(dataSource, poolSize));
    } catch (error) {
      await Promise.allSettled([boss.stop({ graceful: false }), dataSource.destroy()]);
      throw error;
    }
  }

  tenant(tenantId: string): Scope {
    return new Scope(this.pool, this.#batchers, tenantId, this.roleSetting);
  }

  /** For work at start that only one process may do at a time. */
  exclusively<T>(work: () => Promise<T>): Promise<T> {
    return exclusively(this.dataSource, work);
  }

  /** Frees the jobs whose heartbeat has stopped, and clears away old ones. */
  superviseQueues(): Promise<void> {
    return this.boss.supervise();
  }

  async ping(): Promise<void> {
    await this.dataSource.query('SELECT 1');
  }

  /** The statements that would make the tables match the entities; none when they agree. */
  async schemaDrift(): Promise<string[]> {
    const { upQueries } = await this.dataSource.driver.createSchemaBuilder().log();
    return upQueries.map(({ query }) => query);
  }

  async close(): Promise<void> {
    await this.boss.stop({ graceful: false });
    await this.dataSource.destroy();
  }
}

async function exclusively<T>(dataSource: DataSource, work: (runner: QueryRunner) => Promise<T>): Promise<T> {
  const runner = dataSource.createQueryRunner();
  try {
    await runner.query(`SELECT pg_advisory_lock(${SET_UP_LOCK})`);
    return await work(runner);
  } finally {
    await runner.query(`SELECT pg_advisory_unlock(${SET_UP_LOCK})`).catch(() => undefined);
    await runner.release();
  }
}
