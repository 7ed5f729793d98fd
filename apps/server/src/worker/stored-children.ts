import { hasEnded } from '#contract';
import {
  AgentError,
  type ChildCall,
  type ChildRun,
  type ChildRunner,
  messageOf,
  NO_USAGE,
  RunInterrupted,
} from '#core';
import {
  cancelTree,
  type Claim,
  ClaimLost,
  type Database,
  findChild,
  holdRoot,
  holdsClaim,
  lockRun,
  type RunRow,
  startChild,
  throughOutage,
  type Transaction,
} from '#store';
import type { Changes, EventHub } from '../events/event-hub.js';

function toChildRun({ id, status, answer, output, error, pending, usage }: RunRow): ChildRun {
  return {
    runId: id,
    status: hasEnded(status) ? (status as ChildRun['status']) : 'waiting',
    answer,
    output,
    error,
    // A child's task is checked again and again without its parent hearing of it.
    pending: (pending ?? []).map(({ checkAt: _, ...call }) => call),
    usage: usage ?? NO_USAGE,
  };
}

/** The sub-agents of one claimed run. Each is a run of its own in the queue, so the parent needs no worker meanwhile. */
export class StoredChildren implements ChildRunner {
  readonly isDurable = true;
  /** One at a time, so that a cancel cannot overtake the start that it is to undo. */
  #line: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly database: Database,
    private readonly hub: EventHub,
    private readonly claim: Claim,
    private readonly stop: AbortController,
    private readonly givesUp: () => boolean,
    private readonly traceparent: string | undefined,
  ) {}

  async advance({ callId, profile, task, parent }: ChildCall): Promise<ChildRun> {
    const { run } = this.claim;
    const child = await this.#change(async ({ tx, runs }) => {
      const existing = await findChild(tx, run.id, callId);
      if (existing || parent.signal.aborted) return existing;
      if ((await this.#lock(tx)).cancelRequested) this.stop.abort();
      if (this.stop.signal.aborted) return undefined;
      runs.push(await startChild(tx, run, { callId, profileId: profile, task, traceparent: this.traceparent }));
      return runs[0]?.run;
    });
    if (!child) throw parent.signal.reason;
    return toChildRun(child);
  }

  async cancel({ callId }: ChildCall): Promise<ChildRun | undefined> {
    const child = await this.#change(async ({ tx, runs }) => {
      await this.#lock(tx);
      const found = await findChild(tx, this.claim.run.id, callId);
      const locked = found && (await lockRun(tx, found.id));
      if (locked && !locked.cancelRequested) runs.push(...(await cancelTree(tx, this.database.queue, locked)));
      return locked;
    });
    return child && toChildRun(child);
  }

  async #lock(tx: Transaction): Promise<RunRow> {
    const { run } = this.claim;
    const [, stored, isOurs] = await Promise.all([holdRoot(tx, run), lockRun(tx, run.id), holdsClaim(tx, this.claim)]);
    if (!stored || !isOurs) throw new ClaimLost();
    return stored;
  }

  #change(work: (changes: Changes) => Promise<RunRow | undefined>): Promise<RunRow | undefined> {
    const result = this.#line
      .then(() => throughOutage(() => this.hub.commit(this.claim.tenantId, work), this.givesUp))
      .catch((cause: unknown) => {
        throw cause instanceof AgentError
          ? cause
          : new RunInterrupted(`A sub-agent could not be reached: ${messageOf(cause)}`, { cause });
      });
    this.#line = result.catch(() => undefined);
    return result;
  }
}
