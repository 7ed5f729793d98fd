import pg, { type PoolClient } from 'pg';
import type { FairPool } from './fair-pool.js';
import { prepared } from './prepared.js';

import { isUnavailable } from './unavailable.js';

/** A call waits for the batch ahead of it no longer than this: that may be large, or be waiting for a lock. */
const LONGEST_WAIT_MS = 5;
/** Calls that share a statement wait no longer for a lock, since they keep each other's locks meanwhile. */
const SHARED_LOCK_TIMEOUT = '20ms';
const MOST_CALLS = 32;
const MOST_CHARACTERS = 256_000;
/** A tenant with more calls at once gets batches of its own, and so waits for its own turn at the pool. */
const MOST_SHARED_PER_TENANT = 8;

interface Call {
  tenantId: string;
  json: string;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

export async function runCalls(
  client: PoolClient,
  statement: string,
  calls: readonly string[],
  role?: string,
): Promise<unknown[]> {
  const patience = calls.length > 1 ? SHARED_LOCK_TIMEOUT : undefined;
  const rows = await prepared<{ result: unknown }>(client, statement, [`[${calls.join()}]`, role, patience]);
  return rows.map(({ result }) => result ?? undefined);
}

/**
 * Sends the calls of one routine. Those that gather while a batch is on its way go as the next: one statement and one
 * commit for all. Nobody hears of a result before that commit.
 */
class Batcher {
  #gathered: Call[] = [];
  #underWay = 0;
  #timer: NodeJS.Timeout | undefined;
  #isDue = false;

  constructor(
    private readonly pool: Pick<FairPool, 'use'>,
    private readonly statement: string,
    private readonly role: string | undefined,
  ) {}

  call(tenantId: string, json: string): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#gathered.push({ tenantId, json, resolve, reject });
      if (this.#underWay === 0) this.#flushSoon();
      else this.#timer ??= setTimeout(() => this.#flushSoon(), LONGEST_WAIT_MS);
    });
  }

  /** After the other events that have arrived, which may bring more calls. */
  #flushSoon(): void {
    if (this.#isDue) return;
    this.#isDue = true;
    setImmediate(() => {
      const calls = this.#gathered;
      clearTimeout(this.#timer);
      [this.#gathered, this.#timer, this.#isDue] = [[], undefined, false];
      for (const batch of batchesOf(calls)) void this.#send(batch);
    });
  }

  async #send(batch: Call[]): Promise<void> {
    const [{ tenantId }] = batch as [Call];
    const owner = batch.every((call) => call.tenantId === tenantId) ? tenantId : '';
    const calls = batch.map(({ json }) => json);
    this.#underWay++;
    try {
      const results = await this.pool.use(owner, (client) => runCalls(client, this.statement, calls, this.role));
      for (const [index, call] of batch.entries()) call.resolve(results[index]);
    } catch (error) {
      // A refusal has undone them all, and may be one call's alone. After a lost connection, they may have committed.
      const isRefusal = batch.length > 1 && error instanceof pg.DatabaseError && !isUnavailable(error);
      for (const call of batch) {
        if (isRefusal) void this.#send([call]);
        else call.reject(error);
      }
    } finally {
      this.#underWay--;
      if (this.#gathered.length > 0) this.#flushSoon();
    }
  }
}

export class Batchers {
  readonly #byStatement = new Map<string, Batcher>();

  constructor(
    private readonly pool: Pick<FairPool, 'use'>,
    private readonly role: string | undefined,
  ) {}

  of({ statement }: { statement: string }): Batcher {
    const batcher = this.#byStatement.get(statement) ?? new Batcher(this.pool, statement, this.role);
    this.#byStatement.set(statement, batcher);
    return batcher;
  }
}

function batchesOf(calls: Call[]): Call[][] {
  const counts = new Map<string, number>();
  for (const { tenantId } of calls) counts.set(tenantId, (counts.get(tenantId) ?? 0) + 1);
  const batches: Call[][] = [];
  const open = new Map<string, { calls: Call[]; characters: number }>();
  for (const call of calls) {
    const owner = (counts.get(call.tenantId) ?? 0) > MOST_SHARED_PER_TENANT ? call.tenantId : '';
    let batch = open.get(owner);
    if (!batch || batch.calls.length === MOST_CALLS || batch.characters + call.json.length > MOST_CHARACTERS) {
      open.set(owner, (batch = { calls: [], characters: 0 }));
      batches.push(batch.calls);
    }
    batch.calls.push(call);
    batch.characters += call.json.length;
  }
  return batches;
}
