import type { ServerResponse } from 'node:http';
import type { FastifyReply } from 'fastify';
import { Backlog } from './backlog.js';

/** Server-sent events on a reply. A reader that falls too far behind is dropped. */
export class EventStream {
  readonly #response: ServerResponse;
  readonly #backlog = new Backlog();
  readonly #heartbeat: NodeJS.Timeout | undefined;

  constructor(reply: FastifyReply, heartbeatMs: number, headers?: Record<string, string>) {
    const response = (this.#response = reply.hijack().raw);
    if (response.destroyed) return;
    response.writeHead(200, {
      'content-type': 'text/event-stream; charset=utf-8',
      'cache-control': 'no-store',
      'x-accel-buffering': 'no',
      ...headers,
    });
    response.flushHeaders();
    this.#heartbeat = setInterval(() => this.#write(': keep-alive\n\n'), heartbeatMs);
    response.once('close', () => clearInterval(this.#heartbeat));
  }

  /** `data` has no line break. */
  send(data: string, id?: string): void {
    this.#write(id === undefined ? `data: ${data}\n\n` : `id: ${id}\ndata: ${data}\n\n`);
  }

  /** Settles when the reader has room for more; undefined when it has now. */
  ready(): Promise<void> | undefined {
    const response = this.#response;
    if (!response.writableNeedDrain) return undefined;
    return new Promise((resolve) => {
      const done = (): void => {
        response.off('drain', done).off('close', done);
        resolve();
      };
      response.on('drain', done).on('close', done);
    });
  }

  end(): void {
    clearInterval(this.#heartbeat);
    this.#response.end();
  }

  #write(text: string): void {
    if (this.#backlog.overflows(this.#response.writableLength, text)) this.#response.destroy();
    else this.#response.write(text);
  }
}
