import { Injectable } from '@nestjs/common';
import {
  AgentError,
  type AgentExecutionResult,
  AgentExecutor,
  briefIn,
  ChatAgentContext,
  hasPassed,
  messageOf,
  progressLine,
  RunInterrupted,
  toProfile,
} from '#core';
import { ScriptedModel } from '#providers';
import { type Claim, Database, isUnavailable, RunWriter, throughOutage } from '#store';
import { Catalog } from '../catalog/catalog.js';
import { Workspaces } from '../catalog/workspaces.js';
import { Bus } from '../events/bus.js';
import { EventHub } from '../events/event-hub.js';
import { Log } from '../log.js';
import { CallMonitor } from '../metering/call-monitor.js';
import type { Meter } from '../metering/meter.js';
import { Meters } from '../metering/meters.js';
import { RunWatch } from '../telemetry/run-watch.js';
import { Telemetry } from '../telemetry/telemetry.js';
import { StoredChildren } from './stored-children.js';

const MAX_RECOVERIES = 3;

/** Runs no step and no plugin. Given an aborted signal, it only closes a run's open calls and records its end. */
const undertaker = new AgentExecutor({
  profile: toProfile({ model: 'none/none' }),
  model: Object.assign(new ScriptedModel(), { notice: undefined }),
});

function isAbandoned({ run, journal }: Claim): boolean {
  const hasExpired = run.pending?.some(({ kind, expiresAt }) => kind === 'client' && hasPassed(expiresAt));
  return hasExpired === true && briefIn(journal).waitSeconds !== undefined;
}

interface Aftermath {
  hasNext: boolean;
  hasEndedJob?: boolean;
}

/** How a worker controls a run that it is driving. */
export interface Reins {
  stop: AbortController;
  /** Makes it stop at its next step, to go on elsewhere or later. */
  handOver: AbortController;
  givesUp(this: void): boolean;
}

/** Takes one claimed run as far as it goes: builds its executor, and saves and announces what that does. */
@Injectable()
export class RunDriver {
  constructor(
    private readonly database: Database,
    private readonly catalog: Catalog,
    private readonly hub: EventHub,
    private readonly bus: Bus,
    private readonly workspaces: Workspaces,
    private readonly meters: Meters,
    private readonly telemetry: Telemetry,
    private readonly log: Log,
  ) {}

  /** Resolves to what its last write has found. Rejects when the run must be taken up again. */
  drive(claim: Claim, reins: Reins): Promise<Aftermath> {
    const { tenantId, run, standing } = claim;
    return this.meters.during(tenantId, { profile: run.profileId, user: run.userId, standing }, (meter) =>
      this.#drive(claim, reins, meter),
    );
  }

  async #drive(claim: Claim, { stop, handOver, givesUp }: Reins, meter: Meter): Promise<Aftermath> {
    const { tenantId, run } = claim;
    this.hub.announce(tenantId, claim.appended);
    if (run.cancelRequested || isAbandoned(claim)) stop.abort();
    const executor = await this.#executorFor(claim, stop, givesUp);
    const writer = new RunWriter(this.database.tenant(tenantId), this.database.queue, claim, givesUp);
    const context = new ChatAgentContext(run.chatId, writer);
    context.gauge = claim.gauge;
    const live = this.hub.produce(claim);
    const relay = run.ancestors && this.hub.relay(claim);
    context.events.subscribe((event) => {
      if ('text' in event) live.emit(event);
      if (!relay) return;
      const line = progressLine(event);
      if (line) relay.say(line);
    });
    const leaveWorkspace = this.workspaces.enter(claim);
    const watch = new RunWatch(this.telemetry, claim, this.log);
    let aftermath: Aftermath = { hasNext: false };
    let result: AgentExecutionResult | undefined;
    try {
      result = await executor.resume({
        runId: run.id,
        tenantId,
        chatId: run.hidden ? undefined : run.chatId,
        user: run.userId ?? undefined,
        variables: run.variables,
        metadata: run.metadata ?? undefined,
        journal: claim.journal,
        context,
        signal: stop.signal,
        handOver: handOver.signal,
        monitor: new CallMonitor(meter, this.telemetry, watch.traceparent),
        takeSteering: () => writer.takeSteering(),
        children: new StoredChildren(this.database, this.hub, claim, stop, givesUp, watch.traceparent),
        logger: watch.log,
        commit: async (entries, progress) => {
          live.flush();
          const written = await meter.saveWith((charges) => writer.commit(entries, progress, charges));
          this.hub.announce(tenantId, written.appended);
          if (written.cancelRequested) stop.abort();
          aftermath = { hasNext: written.hasNext, hasEndedJob: written.hasEndedJob };
        },
      });
      // Its parent has a job now.
      if (run.ancestors) this.bus.publish({ type: 'work' });
      return aftermath;
    } catch (error) {
      if (handOver.signal.aborted) await writer.release().catch(() => undefined);
      throw error;
    } finally {
      live.close();
      relay?.close();
      leaveWorkspace();
      watch.end(result);
    }
  }

  async #executorFor(claim: Claim, stop: AbortController, givesUp: () => boolean): Promise<AgentExecutor> {
    const { run } = claim;
    try {
      if (run.recoveries > MAX_RECOVERIES) {
        throw new AgentError(
          'worker_lost',
          `The run lost its worker ${run.recoveries} times in a row and is not tried again.`,
        );
      }
      return await throughOutage(() => this.catalog.executorFor(claim, run.profileId, run.profileVersion), givesUp);
    } catch (error) {
      if (isUnavailable(error)) throw new RunInterrupted(messageOf(error), { cause: error });
      stop.abort(error instanceof AgentError ? error : new AgentError('invalid_profile', messageOf(error)));
      return undertaker;
    }
  }
}
