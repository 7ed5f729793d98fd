import { Injectable } from '@nestjs/common';
import { type DurableEvent, hasEnded, type RunView } from '#contract';
import {
  currentRun,
  Database,
  expiredThrough,
  findChat,
  listMessages,
  type Queryable,
  readCursor,
  type RunRow,
} from '#store';
import { runFor } from '../../events/audience.js';
import { EventHub } from '../../events/event-hub.js';
import type { Sink, Subscription, SubscriptionOptions } from '../../events/subscription.js';
import { audienceOf, type Caller, ownedBy } from '../auth/caller.js';
import { OpenStreams } from '../auth/open-streams.js';
import { ApiError, found } from '../http/api-error.js';
import type { Posted } from './posting.js';
import { RunsService, viewRun } from './runs.service.js';

/** Where a caller may start to watch. */
export type WatchPoint = Omit<SubscriptionOptions, 'sink'>;

const CANCEL_WAIT_MS = 3000;

/** A run that waits only for its sub-agents needs nothing of anyone, and goes on by itself. */
function isSettled({ status, pending }: Pick<RunRow, 'status' | 'pending'>): boolean {
  if (status !== 'waiting') return hasEnded(status);
  return !pending?.length || pending.some(({ childRunId }) => childRunId === undefined);
}

/** The run's events from the caller's own message on. Of a run that it has just started, it can have missed no text. */
export function fromMessage(caller: Caller, { run, seq, appended }: Posted): WatchPoint {
  const { tenantId } = caller;
  return {
    tenantId,
    chatId: run.chatId,
    runId: run.id,
    hasEnded: hasEnded(run.status),
    after: seq - 1,
    joinsLate: run.started,
    justWritten: appended,
    audience: audienceOf(caller),
  };
}

async function seqOf(
  db: Queryable,
  cursor: string,
  place: { chatId: string; runId?: string },
  head: number,
): Promise<number> {
  const seq = readCursor(place.chatId, cursor);
  if (seq === undefined || seq > head)
    throw new ApiError(400, 'invalid_cursor', 'This is not the cursor of an event of this chat or run.');
  if (seq >= (await expiredThrough(db, place))) return seq;
  throw new ApiError(
    410,
    'cursor_expired',
    'Steps after this cursor have outlived their retention period. Subscribe without a cursor.',
  );
}

/** Checks what a caller may watch, and waits on runs for it. */
@Injectable()
export class Watching {
  constructor(
    private readonly database: Database,
    private readonly runs: RunsService,
    private readonly hub: EventHub,
    private readonly streams: OpenStreams,
  ) {}

  async locateRun(caller: Caller, runId: string, cursor: string | undefined): Promise<WatchPoint> {
    const run = await this.runs.get(caller, runId);
    const start = { ...fromMessage(caller, { run, seq: run.seq }), joinsLate: true };
    if (cursor === undefined) return start;
    return {
      ...start,
      after: await seqOf(this.database.tenant(caller.tenantId), cursor, { chatId: run.chatId, runId }, run.head),
    };
  }

  locateChat(caller: Caller, chatId: string, cursor: string | undefined): Promise<WatchPoint> {
    const { tenantId } = caller;
    return this.database.tenant(tenantId).transaction(async (tx) => {
      const { lastSeq } = found(ownedBy(caller, await findChat(tx, chatId)), 'chat');
      const current = cursor === undefined ? await currentRun(tx, chatId) : undefined;
      const after =
        cursor === undefined
          ? Math.min(lastSeq, (current?.seq ?? Infinity) - 1)
          : await seqOf(tx, cursor, { chatId }, lastSeq);
      return { tenantId, chatId, after, joinsLate: true, audience: audienceOf(caller) };
    });
  }

  subscribe(point: WatchPoint, sink: Sink): Subscription {
    return this.hub.subscribe({ ...point, sink });
  }

  /** The run once it has ended or is waiting; or as it is, when `giveUp` aborts or the server stops. */
  async untilSettled(caller: Caller, { run, seq, appended }: Posted, giveUp: AbortSignal): Promise<RunView> {
    const view = isSettled(run)
      ? viewRun(caller, run)
      : await this.#until(caller, { run, appended }, (event) => 'run' in event && isSettled(event.run), giveUp);
    if (seq === run.seq || !hasEnded(view.status)) return view;
    // A steering message that came too late is answered by another run.
    const [message] = await listMessages(this.database.tenant(caller.tenantId), run.chatId, seq - 1, 1);
    const runId = message?.runId ?? null;
    return runId === null || runId === run.id
      ? view
      : this.untilSettled(caller, { run: await this.runs.get(caller, runId), seq }, giveUp);
  }

  /** A worker ends a cancelled run within moments. With none about, the run is given as it is. */
  async untilCancelled(caller: Caller, run: RunRow): Promise<RunView> {
    if (hasEnded(run.status)) return viewRun(caller, run);
    return this.#until(caller, { run }, ({ type }) => type === 'run.finished', AbortSignal.timeout(CANCEL_WAIT_MS));
  }

  async #until(
    caller: Caller,
    { run, appended }: Omit<Posted, 'seq'>,
    isAwaited: (event: DurableEvent) => boolean,
    giveUp: AbortSignal,
  ): Promise<RunView> {
    let settle!: (outcome?: RunView | ApiError) => void;
    const outcome = new Promise<RunView | ApiError | undefined>((resolve) => (settle = resolve));
    const stop = (): void => settle();
    const subscription = this.subscribe(fromMessage(caller, { run, seq: run.head + 1, appended }), {
      send: ({ event }) => {
        if ('run' in event && isAwaited(event)) settle(runFor(audienceOf(caller), event.run, run.exposeSteps));
      },
      ready: () => undefined,
      end: stop,
    });
    const leave = this.streams.add(caller, (reason) => settle(reason.status === 401 ? reason : undefined));
    if (giveUp.aborted) stop();
    giveUp.addEventListener('abort', stop);
    const settled = await outcome;
    giveUp.removeEventListener('abort', stop);
    subscription.close();
    leave();
    if (settled instanceof ApiError) throw settled;
    return settled ?? viewRun(caller, await this.runs.get(caller, run.id));
  }
}
