import { Injectable } from '@nestjs/common';
import { type ChatJob, claimRun, Database, findRun, readStanding, throughOutage } from '#store';
import { Bus, type BusMessage, topicOf } from '../events/bus.js';
import { EventHub } from '../events/event-hub.js';
import { Lifecycle } from '../lifecycle.js';
import { Log } from '../log.js';
import { CheckWorker } from './checks/check-worker.js';
import { Housekeeper } from './housekeeper.js';
import { JobPump } from './job-pump.js';
import { KnowledgeWorker } from './knowledge/knowledge-worker.js';
import { type Reins, RunDriver } from './run-driver.js';
import { RunLine } from './run-line.js';
import { Supervisor } from './supervisor.js';
import { WebhookWorker } from './webhook-worker.js';

interface Driven extends Reins {
  tenantId: string;
  runId: string;
}

/** Advances the chats whose jobs this process has taken. */
@Injectable()
export class Worker {
  readonly #pump: JobPump<{ chatId: string }>;
  readonly #driven = new Set<Driven>();

  constructor(
    private readonly database: Database,
    private readonly bus: Bus,
    private readonly hub: EventHub,
    private readonly driver: RunDriver,
    private readonly supervisor: Supervisor,
    private readonly knowledge: KnowledgeWorker,
    private readonly webhooks: WebhookWorker,
    private readonly checks: CheckWorker,
    private readonly housekeeper: Housekeeper,
    private readonly line: RunLine,
    private readonly lifecycle: Lifecycle,
    log: Log,
  ) {
    const handler = {
      advance: this.#advance.bind(this),
      callOthers: () => bus.send({ type: 'work' }),
      onReturned: ({ tenantId }: ChatJob) => line.look(tenantId),
    };
    this.#pump = new JobPump(database.queue, handler, lifecycle, log);
  }

  /** Works until the process drains. Its runs then end or are handed over at their next step, or else at the deadline. */
  async run(capacity: number): Promise<void> {
    const { draining, drainMs } = this.lifecycle;
    this.bus.listen((message) => this.#onMessage(message));
    draining.addEventListener('abort', () => this.#handOver(() => true));
    await Promise.all([
      this.#pump.run(capacity, drainMs),
      this.knowledge.run(),
      this.webhooks.run(),
      this.checks.run(),
      this.housekeeper.run(),
      this.supervisor.runUntil(draining),
    ]);
  }

  #onMessage(message: BusMessage): void {
    const pump = this.#pump;
    if (message.type === 'work') pump.wake();
    else if (message.type === 'resync') this.#resync();
    else if (message.type === 'cancel') this.#cancel(message.tenantId, message.runId);
    else if (message.type === 'suspended') this.#handOver(({ tenantId }) => tenantId === message.tenantId);
    else if (message.type === 'deleted')
      pump.abandon(({ tenantId, chatId }) => topicOf(tenantId, chatId) === message.topic);
    else if (message.type === 'revoked' && !message.keyId)
      pump.abandon(({ tenantId }) => tenantId === message.tenantId);
  }

  #cancel(tenantId: string, runId: string): void {
    for (const driven of this.#driven) if (driven.tenantId === tenantId && driven.runId === runId) driven.stop.abort();
  }

  #handOver(matches: (driven: Driven) => boolean): void {
    for (const driven of this.#driven) if (matches(driven)) driven.handOver.abort();
  }

  #resync(): void {
    this.#pump.heartbeat();
    this.#pump.wake();
    for (const driven of this.#driven)
      this.#checkCancelled(driven).catch(this.#pump.report('could not look for a cancel'));
  }

  async #checkCancelled({ tenantId, runId, stop, handOver }: Driven): Promise<void> {
    const scope = this.database.tenant(tenantId);
    if ((await findRun(scope, runId))?.cancelRequested) stop.abort();
    if ((await readStanding(scope))?.suspended) handOver.abort();
  }

  /** False when the chat may have work left. Runs that queued up behind a waiting one have no job but this. */
  async #advance(job: ChatJob, abandoned: AbortSignal): Promise<boolean> {
    const { tenantId } = job;
    const givesUp = (): boolean => abandoned.aborted;
    const scope = this.database.tenant(tenantId);
    while (!this.lifecycle.draining.aborted && !givesUp()) {
      const claim = await throughOutage(() => claimRun(scope, this.database.queue, job), givesUp);
      if (claim === 'in line') this.line.onJoined(tenantId);
      // Whoever had the chat before may have died between a commit and its announcement.
      if (!claim || job.retryCount > 0) this.hub.recheck(tenantId, job.chatId);
      if (!claim || claim === 'in line') return true;
      this.line.onRunBegun(tenantId);
      const driven = {
        tenantId,
        runId: claim.run.id,
        stop: new AbortController(),
        handOver: new AbortController(),
        givesUp,
      };
      if (this.lifecycle.draining.aborted) driven.handOver.abort();
      const letGo = (): void => driven.stop.abort(abandoned.reason);
      if (givesUp()) letGo();
      abandoned.addEventListener('abort', letGo);
      this.#driven.add(driven);
      try {
        if (!(await this.driver.drive(claim, driven))) return true;
      } finally {
        this.#driven.delete(driven);
        abandoned.removeEventListener('abort', letGo);
      }
    }
    return false;
  }
}
