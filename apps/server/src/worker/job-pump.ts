import { setTimeout as sleep } from 'node:timers/promises';
import { RunInterrupted } from '#core';
import { ClaimLost, HEARTBEAT_SECONDS, isUnavailable, type Job, type JobQueue, throughOutage } from '#store';
import type { Lifecycle } from '../lifecycle.js';
import type { Log } from '../log.js';

const POLL_MS = 1000;
const FETCH_BATCH = 100;

export interface JobHandler<Data> {
  /**
   * False when there may be work left, and `ended` when the work has ended the job itself. `abandoned` aborts when this process
   * no longer has the job, or no more time for it.
   */
  advance(job: Job & Data, abandoned: AbortSignal): Promise<boolean | 'ended'>;
  /** Tells the other processes to look for jobs. */
  callOthers(): void;
  /** The job no longer counts as active. */
  onReturned?(job: Job & Data): void;
}

/** Takes jobs from one queue, keeps them alive, and returns them. */
export class JobPump<Data extends object> {
  readonly #held = new Map<Job & Data, { abandon: AbortController; done: Promise<void> }>();
  #capacity = 0;
  #fetching: Promise<void> | undefined;
  #fetchAgain = false;
  #isBeating = false;

  constructor(
    private readonly queue: JobQueue<Data>,
    private readonly handler: JobHandler<Data>,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
  ) {}

  /** Works until the process drains. Its jobs then get `graceMs` to end or be handed over. */
  async run(capacity: number, graceMs: number): Promise<void> {
    const { draining } = this.lifecycle;
    this.#capacity = capacity;
    const poll = setInterval(() => this.wake(), POLL_MS);
    const heartbeat = setInterval(() => this.heartbeat(), (HEARTBEAT_SECONDS * 1000) / 4);
    this.wake();
    if (!draining.aborted) await new Promise((resolve) => draining.addEventListener('abort', resolve));

    await this.#fetching;
    const deadline = setTimeout(() => this.abandon(() => true), graceMs);
    await Promise.all([...this.#held.values()].map(({ done }) => done));
    for (const timer of [poll, heartbeat, deadline]) clearTimeout(timer);
  }

  wake(): void {
    this.#fetchAgain = true;
    this.#fetching ??= this.#fetch()
      .catch(this.report('could not fetch jobs'))
      .finally(() => {
        this.#fetching = undefined;
        if (this.#fetchAgain) this.wake();
      });
  }

  abandon(matches: (job: Job & Data) => boolean): void {
    for (const [job, { abandon }] of this.#held)
      if (matches(job)) abandon.abort(new RunInterrupted('This worker has let go of the job.'));
  }

  heartbeat(): void {
    if (this.#held.size === 0 || this.#isBeating) return;
    this.#isBeating = true;
    this.queue
      .touch([...this.#held.keys()])
      .then((lost) => this.abandon((job) => lost.includes(job)))
      .catch(this.report('could not send a heartbeat'))
      .finally(() => (this.#isBeating = false));
  }

  /** An outage is logged once, by the bus, and not by everything that meets it. */
  report(what: string): (err: unknown) => void {
    return (err) => {
      if (!isUnavailable(err)) this.log.warn({ err }, what);
    };
  }

  async #fetch(): Promise<void> {
    this.#fetchAgain = false;
    const room = Math.min(FETCH_BATCH, this.#capacity - this.#held.size);
    if (room <= 0 || this.lifecycle.draining.aborted) return;
    const jobs = await this.queue.fetch(room);
    // A tenant's jobs beyond its cap take up room in a fetch, and may have hidden those of others.
    this.#fetchAgain ||= jobs.length === room || (jobs.length > 0 && this.queue.mostPerTenant !== undefined);
    for (const job of jobs) {
      // After a freeze, the same job can come back to us.
      if (job.retryCount > 0) this.abandon(({ id }) => id === job.id);
      const abandon = new AbortController();
      this.#held.set(job, { abandon, done: this.#work(job, abandon.signal) });
    }
  }

  async #work(job: Job & Data, abandoned: AbortSignal): Promise<void> {
    const { queue, lifecycle } = this;
    const isDone = await this.handler.advance(job, abandoned).catch(async (err: unknown) => {
      if (isExpected(err)) return false;
      this.log.error({ err, job }, 'a job could not be advanced; it will be tried again');
      return sleep(POLL_MS, false);
    });
    // Should this fail, the missing heartbeat frees the job.
    if (isDone !== 'ended')
      await throughOutage(
        () => (isDone ? queue.complete(job) : queue.giveBack(job)),
        () => lifecycle.draining.aborted,
      ).catch(this.report('could not return a job'));
    const wasFull = this.#held.size >= this.#capacity;
    this.#held.delete(job);
    this.handler.onReturned?.(job);
    if (lifecycle.draining.aborted) this.handler.callOthers();
    else if (isDone !== 'ended' || wasFull) this.wake();
  }
}

function isExpected(error: unknown): boolean {
  const cause = error instanceof RunInterrupted ? error.cause : error;
  return cause === undefined || cause instanceof ClaimLost || isUnavailable(cause);
}
