import { caseThatCannotRun, Replayer, replayThatCannotRun, runCase, type TrialHost } from '#checks';
import type { CheckResult, CheckSummary } from '#contract';
import { AgentError, type AgentProfile, type ProfileDefinition, type RunError, type TestCase, toProfile } from '#core';
import {
  beginItem,
  type CheckJob,
  type CheckQueue,
  ClaimLost,
  endCheck,
  endItem,
  findProfileVersion,
  findRun,
  markRunning,
  type OpenItem,
  readRecord,
  type Scope,
  throughOutage,
  type Transaction,
} from '#store';

const AT_ONCE = 2;
const MOST_STARTS = 4;

/** Why an item that was begun before is not begun again. */
function interruption({ starts }: OpenItem, test?: TestCase): RunError | undefined {
  if (starts > 1 && test?.realTools?.length)
    return {
      code: 'interrupted',
      message: 'The case was interrupted, and is not repeated because it runs real tools. Start another check.',
    };
  return starts > MOST_STARTS
    ? { code: 'worker_lost', message: `It was interrupted ${MOST_STARTS} times.` }
    : undefined;
}

/** One worker's go at a check. Each result is stored as it comes, so the next worker does only the rest. */
export class CheckRun {
  readonly #stop = new AbortController();
  readonly #host: TrialHost;
  #position = -1;

  constructor(
    private readonly scope: Scope,
    private readonly queue: CheckQueue,
    private readonly job: CheckJob,
    private readonly check: CheckSummary,
    host: TrialHost,
  ) {
    this.#host = { ...host, signal: AbortSignal.any([host.signal, this.#stop.signal]) };
  }

  /** False when it has stopped early, because the process drains. */
  async advance(draining: AbortSignal): Promise<boolean> {
    const { id, profile: profileId, version } = this.check;
    try {
      const stored = await findProfileVersion(this.scope, profileId, version);
      if (!stored) throw new AgentError('not_found', 'The profile has been deleted.');
      await this.#runItems(toProfile(stored.definition as unknown as ProfileDefinition), draining);
      if (draining.aborted) return false;
      await this.#fenced((tx) => endCheck(tx, id, 'completed'));
    } catch (error) {
      if (!(error instanceof AgentError)) throw error;
      await this.#fenced((tx) => endCheck(tx, id, 'failed', { code: error.code, message: error.message }));
    }
    return true;
  }

  async #runItems(profile: AgentProfile, draining: AbortSignal): Promise<void> {
    const replayer = new Replayer(profile, this.#host);
    const work = async (): Promise<void> => {
      while (!draining.aborted) {
        const item = await this.#fenced((tx) => this.#begin(tx));
        if (!item) return;
        const result = await (item.runId === null
          ? this.#runCase(profile, item)
          : this.#replay(replayer, item, item.runId));
        if (!result) continue;
        const store = (): Promise<void> => this.#fenced((tx) => endItem(tx, this.check.id, item.position, result));
        await throughOutage(store, () => this.#host.signal.aborted);
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, () => work().catch((error: unknown) => this.#stop.abort(error))));
    this.#stop.signal.throwIfAborted();
  }

  /** The check's lock makes those who begin take turns. */
  async #begin(tx: Transaction): Promise<OpenItem | undefined> {
    this.#host.signal.throwIfAborted();
    const item = await beginItem(tx, this.check.id, this.#position);
    this.#position = item?.position ?? this.#position;
    return item;
  }

  async #runCase(profile: AgentProfile, item: OpenItem): Promise<CheckResult> {
    const test = profile.tests?.[item.position] as TestCase;
    const error = interruption(item, test);
    return error ? caseThatCannotRun(test, item.position, error) : runCase(profile, test, item.position, this.#host);
  }

  /** Undefined when the run has been deleted, and the item with it. */
  async #replay(replayer: Replayer, item: OpenItem, runId: string): Promise<CheckResult | undefined> {
    const run = await findRun(this.scope, runId);
    const past = run && (await readRecord(this.scope, run));
    const error = interruption(item);
    return past && (error ? replayThatCannotRun(past, error) : replayer.replay(past));
  }

  /** Nothing is written once the check has been cancelled, or another worker has it. */
  #fenced<Result>(write: (tx: Transaction) => Promise<Result>): Promise<Result> {
    return this.scope.transaction(async (tx) => {
      const holds = await Promise.all([markRunning(tx, this.check.id), this.queue.holds(tx, this.job)]);
      if (holds.includes(false)) throw new ClaimLost();
      return write(tx);
    });
  }
}
