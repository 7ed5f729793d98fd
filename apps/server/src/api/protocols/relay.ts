import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { hasEnded } from '#contract';
import { AgentError, type AgentProfile, type PendingCall } from '#core';
import { Catalog } from '../../catalog/catalog.js';
import { Deleted } from '../../events/subscription.js';
import { Lifecycle } from '../../lifecycle.js';
import { Log } from '../../log.js';
import type { Caller } from '../auth/caller.js';
import { OpenStreams } from '../auth/open-streams.js';
import { notFound } from '../http/api-error.js';
import { EventStream } from '../http/event-stream.js';
import { toApiError } from '../http/problem.filter.js';
import { SocketCounts } from '../limits/socket-counts.js';
import { RunControl } from '../runs/run-control.js';
import { Watching } from '../runs/watching.js';
import { type Manner, Narrator } from './narrator.js';
import type { Speaker } from './speaker.js';
import type { Turn } from './turns.js';

/** Whatever key its backend has, a front end is a browser: it sees and settles only what a user token may. */
export const FRONT_END: Manner = {
  audience: 'user',
  asks: ({ kind, approval }: PendingCall) => kind === 'client' || approval === 'user',
};

export interface Leaving {
  left: AbortSignal;
  /** These protocols have no other way to say stop. */
  cancels: boolean;
}

/** Follows a turn for a caller. */
@Injectable()
export class Relay {
  constructor(
    private readonly watching: Watching,
    private readonly streams: OpenStreams,
    private readonly sockets: SocketCounts,
    private readonly control: RunControl,
    private readonly catalog: Catalog,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
  ) {}

  /** Counts the stream before there is a run. What it gives opens it. */
  reserve(caller: Caller, reply: FastifyReply): (headers?: Record<string, string>) => EventStream {
    if (!reply.raw.destroyed) reply.raw.once('close', this.sockets.admit(caller));
    return (headers) => new EventStream(reply, this.lifecycle.heartbeatMs, headers);
  }

  /** Undefined when it cannot be built, which the run will report. */
  async profileOf(caller: Caller, { run }: Turn): Promise<AgentProfile | undefined> {
    try {
      return (await this.catalog.executorFor(caller, run.profileId, run.profileVersion)).outline.profile;
    } catch (error) {
      if (!(error instanceof AgentError))
        this.log.warn({ err: error, tenantId: caller.tenantId }, 'a profile could not be built');
      return undefined;
    }
  }

  async follow(
    caller: Caller,
    turn: Turn,
    manner: Manner,
    speaker: Speaker,
    { left, cancels }: Leaving,
  ): Promise<void> {
    const { run, after } = turn;
    const declared = (await this.profileOf(caller, turn))?.tools ?? [];
    const clientTools = [
      ...declared.flatMap(({ type, name }) => (type === 'client' ? [name] : [])),
      ...turn.ownTools.filter((own) => !declared.some(({ name }) => name === own)),
    ];
    const narrator = new Narrator(turn, manner, speaker, new Set(clientTools));
    const hasLeft = await new Promise<boolean>((resolve) => {
      let isOver = false;
      const end = (last?: () => void): void => {
        if (isOver) return;
        isOver = true;
        subscription.close();
        release();
        last?.();
        resolve(last === undefined);
      };
      const point = { tenantId: caller.tenantId, chatId: run.chatId, runId: run.id, after, joinsLate: false };
      const subscription = this.watching.subscribe(
        { ...point, hasEnded: hasEnded(run.status), audience: manner.audience },
        {
          send(envelope) {
            const reached = narrator.take(envelope);
            if (reached) end(() => speaker.finish(reached));
          },
          ready: () => speaker.ready?.(),
          end: (error) =>
            end(() =>
              speaker.fail(
                error === undefined || error instanceof Deleted ? notFound('run') : toApiError(error, this.log),
              ),
            ),
        },
      );
      const release = this.streams.add(caller, (reason) => end(() => speaker.fail(reason)));
      if (left.aborted) end();
      left.addEventListener('abort', () => end());
    });
    if (hasLeft && cancels)
      await this.control.cancel(caller, run.id).catch((error: unknown) => toApiError(error, this.log));
  }
}
