import type { ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { hasEnded } from '#contract';
import { Lifecycle } from '../../lifecycle.js';
import type { Caller } from '../auth/caller.js';
import { OpenStreams } from '../auth/open-streams.js';
import { Backlog } from '../http/backlog.js';
import type { Posted } from './run-commands.js';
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
    const left = new AbortController();
    reply.raw.once('close', () => left.abort());
    const view = wait ? await this.watching.untilSettled(caller, posted, left.signal) : viewRun(caller, run);
    const isSettled = wait && (hasEnded(view.status) || view.status === 'waiting');
    void reply
      .status(isSettled ? 200 : 202)
      .header('location', `/v1/runs/${view.id}`)
      .send(view);
  }

  stream(caller: Caller, point: WatchPoint, reply: FastifyReply): void {
    const response = reply.hijack().raw;
    if (response.destroyed) return;
    response.writeHead(200, {
      'content-type': 'text/event-stream; charset=utf-8',
      'cache-control': 'no-store',
      'x-accel-buffering': 'no',
    });
    response.flushHeaders();
    const backlog = new Backlog();
    const write = (text: string): void => {
      if (backlog.overflows(response.writableLength, text)) response.destroy();
      else response.write(text);
    };
    const heartbeat = setInterval(() => write(': keep-alive\n\n'), this.lifecycle.heartbeatMs);
    const end = (): void => {
      clearInterval(heartbeat);
      subscription.close();
      leave();
      response.end();
    };
    const subscription = this.watching.subscribe(point, {
      send: ({ event }, json) =>
        write('cursor' in event ? `id: ${event.cursor}\ndata: ${json}\n\n` : `data: ${json}\n\n`),
      ready: () => (response.writableNeedDrain ? drained(response) : undefined),
      end,
    });
    const leave = this.streams.add(caller, end);
    response.once('close', end);
  }
}

function drained(response: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      response.off('drain', done).off('close', done);
      resolve();
    };
    response.on('drain', done).on('close', done);
  });
}
