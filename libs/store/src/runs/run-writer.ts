import { randomUUID } from 'node:crypto';
import { v7 as uuid } from 'uuid';
import {
  type AgentExecutionResult,
  type ChatMessage,
  type ChatRepository,
  type ChatSummary,
  type JournalEntry,
  nextWake,
  type PendingCall,
  RunInterrupted,
  type RunProgress,
  type Steering,
} from '#core';
import { HEARTBEAT_SECONDS } from '../job-queue.js';
import type { RunQueue } from '../queues.js';
import type { Queryable, Scope } from '../scope.js';
import type { Charge } from '../service/charges.js';
import { addDeliveries } from '../service/deliveries.js';
import { throughOutage } from '../unavailable.js';
import { append, type Fence, findWrite, type RunWrite, statusEntry, type Written } from './append.js';
import { ChatReader } from './chat-reader.js';
import type { Claim } from './claim.js';
import { tellParent } from './control.js';
import type { ChatEntry } from './events.js';
import { readSteering, rescueSteering } from './messages.js';
import { lockRun, readJournal } from './queries.js';
import type { RunRow } from './rows.js';

/** The answer to a write that took longer may date from before a takeover. */
const FRESH_MS = (HEARTBEAT_SECONDS * 1000) / 2;

export class ClaimLost extends Error {
  override name = 'ClaimLost';

  constructor() {
    super('another worker has the work, or it is gone');
  }
}

/**
 * A worker's writes for one claim, each fenced by its attempt and repeated through an outage. What the chat is given to
 * store waits for the next commit, so that an answer, its step and the end of the run are stored together or not at all.
 */
export class RunWriter extends ChatReader implements ChatRepository {
  #run: RunRow;
  #message: ChatMessage | undefined;
  #summary: ChatSummary | undefined;
  #charges: readonly Charge[] = [];

  /** The last steering message that the chat is known to have, and the last that the run has taken. */
  #steeredSeq: number;
  #takenThrough: number;
  /** The chat's last number after this worker's latest write. */
  #head: number;

  constructor(
    private readonly scope: Scope,
    private readonly queue: RunQueue,
    claim: Claim,
    givesUp: () => boolean,
  ) {
    super(scope, claim, givesUp);
    this.#run = claim.run;
    this.#head = claim.appended.head;
    this.#steeredSeq = claim.steeredSeq;
    this.#takenThrough = Math.max(claim.run.seq, lastSteering(claim.journal));
  }

  async append(_chatId: string, message: ChatMessage): Promise<void> {
    this.#message = message;
  }

  async saveSummary(_chatId: string, summary: ChatSummary): Promise<void> {
    this.#summary = summary;
    this.loaded = { summary, messages: this.loaded.messages.filter(({ position }) => position > summary.through) };
  }

  async takeSteering(): Promise<Steering[]> {
    if (this.#steeredSeq <= this.#takenThrough) return [];
    return throughOutage(() => readSteering(this.scope, this.#run, this.#takenThrough), this.givesUp).catch(
      (cause: unknown) => {
        throw new RunInterrupted('The steering messages could not be read.', { cause });
      },
    );
  }

  commit(
    entries: JournalEntry[],
    { iterations, usage, result }: RunProgress,
    charges: readonly Charge[],
  ): Promise<Written> {
    this.#charges = charges;
    this.#takenThrough = Math.max(this.#takenThrough, lastSteering(entries));
    const before = this.#run;
    const recoveries = entries.some(isToolResult) ? 0 : before.recoveries;
    this.#run = { ...before, iterations, usage, recoveries };
    const isSame = iterations === before.iterations && usage === before.usage && recoveries === before.recoveries;
    if (!result) return this.#progress(entries, isSame ? 'run' : 'pending');
    if (result.model && result.capabilities)
      this.#run.served = {
        model: result.model,
        capabilities: result.capabilities,
        ...(result.sources.length > 0 && { sources: result.sources }),
      };
    return result.status === 'waiting' ? this.#wait(entries, result) : this.#end(entries, result);
  }

  /** Leaves the run to the next worker, without counting that as the loss of one. */
  async release(): Promise<void> {
    const run = { ...this.#run, recoveries: this.#run.recoveries - 1 };
    await this.#write((fence) =>
      this.#append(this.scope, { run, entries: [], fence, keeps: 'pending', newAttempt: true }),
    );
  }

  /** Tools start as soon as this resolves, so a process that was frozen meanwhile must first ask again. */
  async #progress(entries: JournalEntry[], keeps: RunWrite['keeps']): Promise<Written> {
    const sentAt = performance.now();
    const asked = entries.flatMap(({ kind, data }) => (kind === 'pending' && data.kind !== 'task' ? [data] : []));
    const written = await this.#write((fence) =>
      asked.length > 0
        ? this.#ask(asked, entries, fence)
        : this.#append(this.scope, { run: this.#run, entries, fence, keeps }),
    );
    if (performance.now() - sentAt < FRESH_MS) return written;
    return { ...(await this.#progress([], 'run')), appended: written.appended };
  }

  /** Calls that wait for someone can be answered while the others of their step are still being made. */
  #ask(asked: PendingCall[], entries: JournalEntry[], fence: Fence): Promise<Written | undefined> {
    return this.scope.transaction(async (tx) => {
      const stored = await lockRun(tx, this.#run.id);
      const pending = stored?.cancelRequested ? null : [...(stored?.pending ?? []), ...asked];
      return this.#append(tx, { run: { ...this.#run, pending }, entries, fence });
    });
  }

  /** A call may have been settled, or the run cancelled, while this worker was busy: then it goes round again. */
  #wait(entries: JournalEntry[], { pending, metadata }: AgentExecutionResult): Promise<Written> {
    const { id, chatId } = this.#run;
    return this.#write((fence) =>
      this.scope.transaction(async (tx) => {
        const [stored, since] = await Promise.all([lockRun(tx, id), readJournal(tx, id, this.claim.appended.head)]);
        const settled = since.flatMap((entry) => (entry.kind === 'resolved' ? [entry.data.callId] : []));
        const waits = settled.length === 0 && !stored?.cancelRequested;
        const open = stored?.cancelRequested ? null : pending.filter(({ callId }) => !settled.includes(callId));
        const run: RunRow = {
          ...this.#run,
          status: waits ? 'waiting' : 'queued',
          pending: open,
          metadata,
          recoveries: 0,
        };
        const written = await this.#append(tx, {
          run,
          entries: waits ? [...entries, statusEntry(run)] : entries,
          fence,
          newAttempt: true,
        });
        const wakeAt = nextWake(pending);
        if (written && waits && wakeAt) await this.queue.enqueue(tx, chatId, wakeAt);
        if (written && waits)
          await Promise.all([
            tellParent(tx, this.queue, run),
            addDeliveries(tx, this.queue.webhooks, written.appended),
          ]);
        return written;
      }),
    );
  }

  #end(entries: JournalEntry[], { status, answer, output, error, metadata }: AgentExecutionResult): Promise<Written> {
    const run: RunRow = {
      ...this.#run,
      status,
      answer,
      output,
      error,
      metadata,
      pending: null,
      finishedAt: new Date(),
    };
    const messages: ChatEntry[] = this.#message ? [{ kind: 'message', data: { id: uuid(), ...this.#message } }] : [];
    const write = { run, entries: [...entries, ...messages, statusEntry(run)], newAttempt: true };
    // A cancel stops what steered the run too.
    const rescues = status !== 'cancelled';
    const thoroughly = (fence: Fence): Promise<Written | undefined> =>
      this.scope.transaction(async (tx) => {
        const written = await this.#append(tx, { ...write, fence });
        if (!written) return undefined;
        await addDeliveries(tx, this.queue.webhooks, written.appended);
        return {
          ...written,
          hasNext: (rescues && (await rescueSteering(tx, run, this.#takenThrough))) || written.hasNext,
        };
      });
    if (run.ancestors) {
      return this.#write((fence) =>
        this.scope.transaction(async (tx) => {
          const [written] = await Promise.all([this.#append(tx, { ...write, fence }), tellParent(tx, this.queue, run)]);
          return written;
        }),
      );
    }
    // One statement, unless a steering message has come too late or a webhook is to be told.
    const unless = { unlessWebhooks: true, steeredThrough: rescues ? this.#takenThrough : undefined };
    return this.#write(
      async (fence) =>
        (await this.#append(this.scope, {
          ...write,
          fence: { ...fence, ...unless },
          endsJob: { job: this.claim.job, head: this.#head },
        })) ?? thoroughly(fence),
    );
  }

  #append(db: Queryable, write: RunWrite): Promise<Written | undefined> {
    return append(db, { ...write, summary: this.#summary, charges: this.#charges });
  }

  async #write(attempt: (fence: Fence) => Promise<Written | undefined>): Promise<Written> {
    const fence = { attempt: this.claim.attempt, writeId: randomUUID() };
    const written = await throughOutage(
      async (isRepeat) =>
        (await attempt(fence)) ?? (isRepeat ? findWrite(this.scope, this.#run, fence.writeId) : undefined),
      this.givesUp,
    );
    if (!written) throw new ClaimLost();
    this.#summary = undefined;
    this.#charges = [];
    this.#steeredSeq = written.steeredSeq;
    this.#head = written.appended.head;
    return written;
  }
}

function lastSteering(entries: readonly JournalEntry[]): number {
  return entries.reduce((last, { kind, data }) => (kind === 'step' ? (data.notes?.steering?.seq ?? last) : last), 0);
}

/** A run that gets a tool's result is getting somewhere, so it is not what kills its workers. */
function isToolResult({ kind, data }: JournalEntry): boolean {
  return kind === 'step' && data.durationMs !== undefined;
}
