import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { hasEnded } from '#contract';
import { Lifecycle } from '../../lifecycle.js';
import type { Caller } from '../auth/caller.js';
import { OpenStreams } from '../auth/open-streams.js';
import { EventStream } from '../http/event-stream.js';
import { leavingOf } from '../http/leaving.js';
import type { Posted } from './posting.js';
import { viewRun } from './runs.service.js';
import { fromMessage, Watching, type WatchPoint } from './watching.js';

/** The ways in which an HTTP caller can follow a run. Leaving never cancels it. */
@Injectable()
export class RunReplies {
  constructor(
    private readonly watching: Watching,
    private readonly streams: OpenStreams,
    private readonly lifecycle: Lifecycle,
  ) {}

  async replyWith(caller: Caller, posted: Posted, wait: boolean | undefined, reply: FastifyReply): Promise<void> {
    const { run } = posted;
    reply.request.runId = run.id;
    if (reply.request.headers.accept?.includes('text/event-stream'))
      return this.stream(caller, fromMessage(caller, posted), reply);
    const view = wait ? await this.watching.untilSettled(caller, posted, leavingOf(reply)) : viewRun(caller, run);
    const isSettled = wait && (hasEnded(view.status) || view.status === 'waiting');
    void reply
      .status(isSettled ? 200 : 202)
      .header('location', `/v1/runs/${view.id}`)
      .send(view);
  }

  stream(caller: Caller, point: WatchPoint, reply: FastifyReply): void {
    const stream = new EventStream(reply, this.lifecycle.heartbeatMs);
    if (reply.raw.destroyed) return;
    const end = (): void => {
      subscription.close();
      leave();
      stream.end();
    };
    const subscription = this.watching.subscribe(point, {
      send: ({ event }, json) => stream.send(json, 'cursor' in event ? event.cursor : undefined),
      ready: () => stream.ready(),
      end,
    });
    const leave = this.streams.add(caller, end);
    reply.raw.once('close', end);
  }
}
