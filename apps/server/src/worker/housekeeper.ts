import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { NIL } from 'uuid';
import {
  Database,
  expireChats,
  expireLeftovers,
  expireSteps,
  isUnavailable,
  readSettings,
  rollUpCharges,
} from '#store';
import { Bus, topicOf } from '../events/bus.js';
import { Lifecycle } from '../lifecycle.js';
import { Log } from '../log.js';

const ROLL_UP_SECONDS = 10;
const RETENTION_SECONDS = 3600;

/** Adds up usage, and removes what has outlived its retention period. One worker does each round. */
@Injectable()
export class Housekeeper {
  constructor(
    private readonly database: Database,
    private readonly bus: Bus,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
  ) {}

  async run(): Promise<void> {
    this.bus.listen((message) => {
      if (message.type === 'retention') this.#expire(message.tenantId).catch(this.#report);
    });
    await Promise.all([
      this.#repeat('usage', ROLL_UP_SECONDS, 'withCharges', (id) => this.#rollUp(id)),
      this.#repeat('retention', RETENTION_SECONDS, 'all', (id) => this.#expire(id)),
    ]);
  }

  get #isStopping(): boolean {
    return this.lifecycle.draining.aborted;
  }

  async #repeat(
    chore: string,
    seconds: number,
    whose: 'all' | 'withCharges',
    work: (tenantId: string) => Promise<void>,
  ): Promise<void> {
    const { crossTenant } = this.database;
    const round = async (): Promise<void> => {
      if (!(await crossTenant.takeTurn(chore, seconds))) return;
      for (const id of await crossTenant.tenantIds(whose)) if (!this.#isStopping) await work(id).catch(this.#report);
    };
    while (!this.#isStopping) {
      await round().catch(this.#report);
      await sleep(Math.min(seconds, 60) * 1000, undefined, { signal: this.lifecycle.draining }).catch(() => undefined);
    }
  }

  async #rollUp(tenantId: string): Promise<void> {
    for (let hasMore = true; hasMore && !this.#isStopping;)
      hasMore = await this.database.tenant(tenantId).transaction(rollUpCharges);
  }

  async #expire(tenantId: string): Promise<void> {
    const scope = this.database.tenant(tenantId);
    const { chatsDays, stepsDays } = (await readSettings(scope)).retention ?? {};
    for (let after: string | undefined = NIL; chatsDays && after && !this.#isStopping;) {
      const from: string = after;
      const { gone, last } = await scope.transaction((tx) => expireChats(tx, from, chatsDays));
      for (const chatId of gone) this.bus.publish({ type: 'deleted', topic: topicOf(tenantId, chatId) });
      after = last;
    }
    for (let after: string | undefined = NIL; stepsDays && after && !this.#isStopping;)
      after = await expireSteps(scope, after, stepsDays);
    await expireLeftovers(scope);
  }

  readonly #report = (err: unknown): void => {
    if (!isUnavailable(err)) this.log.warn({ err }, 'housekeeping failed; its next round tries again');
  };
}
