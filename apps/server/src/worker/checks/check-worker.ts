import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { TrialHost } from '#checks';
import { RunInterrupted, toProfile } from '#core';
import { type CheckJob, Database, findCheck, isBusyWithRuns, liveDefinition, readStanding, type Scope } from '#store';
import { Catalog } from '../../catalog/catalog.js';
import { Bus } from '../../events/bus.js';
import { Lifecycle } from '../../lifecycle.js';
import { Log } from '../../log.js';
import { Monitors } from '../../metering/monitors.js';
import { JobPump } from '../job-pump.js';
import { untilSpareTime } from '../spare-time.js';
import { nextLookAt, stopsTenant } from '../suspension.js';
import { CheckRun } from './check-run.js';

const CAPACITY = 8;
const BUSY_PAUSE_MS = 250;
const LONGEST_COURTESY_MS = 1000;

/** Runs checks, from a queue of their own and only in the time that live chats leave. */
@Injectable()
export class CheckWorker {
  readonly #pump: JobPump<{ checkId: string }>;

  constructor(
    private readonly database: Database,
    private readonly catalog: Catalog,
    private readonly monitors: Monitors,
    private readonly bus: Bus,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
  ) {
    const handler = { advance: this.#advance.bind(this), callOthers: () => bus.send({ type: 'check' }) };
    this.#pump = new JobPump(database.checkQueue, handler, lifecycle, log);
  }

  run(): Promise<void> {
    const pump = this.#pump;
    this.bus.listen((message) => {
      if (message.type === 'check') pump.wake();
      else if (message.type === 'resync') pump.heartbeat();
      else if (message.type === 'checkEnded')
        pump.abandon(({ tenantId, checkId }) => tenantId === message.tenantId && checkId === message.checkId);
      else if (stopsTenant(message)) pump.abandon(({ tenantId }) => tenantId === message.tenantId);
    });
    return pump.run(CAPACITY, this.lifecycle.drainMs);
  }

  async #advance(job: CheckJob, signal: AbortSignal): Promise<boolean> {
    const { tenantId, checkId } = job;
    const { checkQueue } = this.database;
    const scope = this.database.tenant(tenantId);
    const check = await findCheck(scope, checkId);
    if (check?.finishedAt !== null) return true;
    if ((await readStanding(scope))?.suspended) {
      await scope.transaction((tx) => checkQueue.enqueue(tx, checkId, nextLookAt()));
      return true;
    }
    return this.monitors.during(tenantId, { profile: check.profile }, (monitor) => {
      const host: TrialHost = {
        tenantId,
        monitor,
        signal,
        logger: this.log.child({ tenantId, checkId }),
        build: (profile) => this.catalog.build(tenantId, check.profile, profile),
        async findProfile(id) {
          const definition = await liveDefinition(scope, id);
          return definition && toProfile(definition);
        },
        giveWay: () => this.#giveWay(scope, signal),
      };
      return new CheckRun(scope, checkQueue, job, check, host).advance(this.lifecycle.draining);
    });
  }

  async #giveWay(scope: Scope, signal: AbortSignal): Promise<void> {
    while (await isBusyWithRuns(scope)) {
      if (this.lifecycle.draining.aborted) throw new RunInterrupted('The check was handed over.');
      await sleep(BUSY_PAUSE_MS);
      signal.throwIfAborted();
    }
    await untilSpareTime(LONGEST_COURTESY_MS);
  }
}
