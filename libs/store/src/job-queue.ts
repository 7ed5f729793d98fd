import { type Db, PgBoss } from 'pg-boss';
import { isList, isObject } from '#core';
import { QUEUE_SCHEMA } from './data-source.js';
import type { Transaction } from './scope.js';

const DAY_SECONDS = 86_400;

/** The least that pg-boss allows. A job that is not touched for this long goes to another worker. */
export const HEARTBEAT_SECONDS = 10;

const OPTIONS = {
  policy: 'key_strict_fifo',
  heartbeatSeconds: HEARTBEAT_SECONDS,
  // A job that failed for good would block its key, so it is the work that gives up, never the job.
  retryLimit: 1_000_000,
  retryDelay: 0,
  expireInSeconds: DAY_SECONDS - 1,
  retentionSeconds: 3650 * DAY_SECONDS,
  deleteAfterSeconds: 60,
} as const;

// A turn's job is added and removed by the statements that begin and end its run. These two, and the count of a tenant's
// active jobs, are all that knows pg-boss's table.

/** The partition that all our queues share. Going through its parent costs a statement as much again. */
export const JOBS = `${QUEUE_SCHEMA}.job_common`;

/** What `send` does. The last three are expressions; `fields` are the job's data as arguments of `jsonb_build_object`. */
export function addingJob(queue: string, tenant: string, key: string, fields: string): string {
  return `
    INSERT INTO ${JOBS} (name, data, singleton_key, group_id, policy, heartbeat_seconds, retry_limit, retry_delay,
      expire_seconds, deletion_seconds, keep_until)
    VALUES ('${queue}', jsonb_build_object('tenantId', ${tenant}, ${fields}), ${key}, ${tenant}, '${OPTIONS.policy}', ${OPTIONS.heartbeatSeconds},
      ${OPTIONS.retryLimit}, ${OPTIONS.retryDelay}, ${OPTIONS.expireInSeconds}, ${OPTIONS.deleteAfterSeconds}, now() + interval '${OPTIONS.retentionSeconds} seconds')`;
}

/** The job's row, while that attempt has it. */
export function heldJob(queue: string, id: string, retryCount: string): string {
  return `${JOBS} WHERE name = '${queue}' AND id = ${id} AND retry_count = ${retryCount} AND state::text = 'active'`;
}

export interface Job {
  id: string;
  retryCount: number;
  tenantId: string;
  /** Set on a job that was put off until there is something to do. */
  wakeAt?: string;
}

export function createBoss(url: string, onError: (error: unknown) => void): PgBoss {
  const boss = new PgBoss({
    connectionString: url,
    application_name: 'stepwell-queue',
    max: 4,
    schema: QUEUE_SCHEMA,
    schedule: false,
    supervise: false,
    monitorIntervalSeconds: 1,
    maintenanceIntervalSeconds: 60,
    registerInstance: false,
    openTelemetry: { enabled: false },
  });
  return boss.on('error', onError);
}

function within(tx: Transaction): Db {
  return { executeSql: async (sql, values) => ({ rows: await tx.query(sql, values) }) };
}

/**
 * A queue of all tenants. A job holds ids and a time, and nothing that was said. It says only "advance this"; the rows
 * say what is next, so a spare job is harmless. Jobs with one key are worked on one at a time.
 */
export class JobQueue<Data extends object> {
  constructor(
    private readonly boss: PgBoss,
    private readonly name: string,
    readonly mostPerTenant?: number,
    /** For fetching. pg-boss's own connections plan each statement afresh, which takes longer than the fetch. */
    private readonly fetcher?: Db,
  ) {}

  create(): Promise<void> {
    return this.boss.createQueue(this.name, OPTIONS);
  }

  /** The job commits with the transaction. One that is put off holds up no other job of its key. */
  async send(tx: Transaction, key: string, data: Data, wakeAt?: string): Promise<void> {
    const { tenantId } = tx;
    // A delay rather than a time, since the database's clock may not be ours.
    const startAfter = wakeAt && Math.max(0, Date.parse(wakeAt) - Date.now()) / 1000;
    const options = { singletonKey: key, group: { id: tenantId }, db: within(tx), ...(startAfter && { startAfter }) };
    await this.boss.send(this.name, { tenantId, ...data, wakeAt }, options);
  }

  async fetch(batchSize: number): Promise<Array<Job & Data>> {
    const options = {
      batchSize,
      db: this.fetcher,
      ...(this.mostPerTenant && { groupConcurrency: this.mostPerTenant }),
    };
    const jobs = await this.boss.fetch<Omit<Job, 'id' | 'retryCount'> & Data>(this.name, options);
    return jobs.map(({ id, retryCount, data }) => ({ ...data, id, retryCount }));
  }

  /** Whether this attempt still has the job. It then keeps it at least until the transaction ends. */
  async holds(tx: Transaction, job: Job): Promise<boolean> {
    const response = await this.boss.touch(this.name, job, { db: within(tx) });
    return isObject(response) && response.affected === 1;
  }

  /** The heartbeat. Gives those of the jobs that these attempts no longer have. */
  async touch(jobs: Job[]): Promise<Job[]> {
    const response = await this.boss.touch(this.name, jobs);
    const held = new Set(isObject(response) && isList(response.settled) ? response.settled : []);
    return jobs.filter(({ id }) => !held.has(id));
  }

  async complete(job: Job): Promise<void> {
    await this.boss.complete(this.name, job);
  }

  /** Offers the job to any worker again, at once. */
  async giveBack(job: Job): Promise<void> {
    await this.boss.fail(this.name, job);
  }
}
