import { WebSocket } from 'ws';
import type { JsonObject } from '#core';
import type { Sink, Subscription } from '../../events/subscription.js';
import type { Caller } from '../auth/caller.js';
import { ApiError, OverLimit, tooSlow } from '../http/api-error.js';
import { Backlog } from '../http/backlog.js';

const AUTH_TIMEOUT_MS = 10_000;
const REPLAY_WINDOW_BYTES = 256 * 1024;
const CLOSE_CODES: Record<number, number> = { 401: 4401, 403: 4403, 429: 1013, 503: 1012 };

function errorFrame(id: unknown, error: ApiError): string {
  const retryAfterSeconds = error instanceof OverLimit ? error.retryAfterSeconds : undefined;
  return JSON.stringify({
    type: 'error',
    id,
    code: error.code,
    detail: error.message,
    errors: error.errors,
    retryAfterSeconds,
  });
}

/** One websocket: its caller, its subscriptions, and the limits on what it may hold up. */
export class Connection {
  readonly subscriptions = new Map<string, Subscription>();
  /** Aborts when the socket has closed. */
  readonly closed: AbortSignal;
  /** Frames wait for the check of the handshake's credential. */
  handshake: Promise<unknown> = Promise.resolve();
  caller: Caller | undefined;
  /** Stops watching the current credential. */
  release: (() => void) | undefined;
  readonly #backlog = new Backlog();
  #lastWrite: Promise<void> = Promise.resolve();

  constructor(
    private readonly socket: WebSocket,
    heartbeatMs: number,
  ) {
    const closing = new AbortController();
    this.closed = closing.signal;
    let isAlive = true;
    const heartbeat = setInterval(() => {
      if (isAlive) socket.ping();
      else socket.terminate();
      isAlive = false;
    }, heartbeatMs);
    const deadline = setTimeout(() => {
      if (!this.caller) this.close(new ApiError(401, 'unauthorized', 'No credential came within 10 seconds.'));
    }, AUTH_TIMEOUT_MS);
    socket.on('pong', () => (isAlive = true));
    socket.once('close', () => {
      clearInterval(heartbeat);
      clearTimeout(deadline);
      this.#letGo();
      closing.abort();
    });
  }

  get isOpen(): boolean {
    return this.socket.readyState === WebSocket.OPEN;
  }

  reply(frame: JsonObject): void {
    this.#write(JSON.stringify(frame));
  }

  refuse(id: unknown, refusal: ApiError): void {
    this.#write(errorFrame(id, refusal));
  }

  close(reason: ApiError, id?: unknown): void {
    if (!this.isOpen) return;
    this.#letGo();
    this.socket.send(errorFrame(id, reason));
    this.socket.close(CLOSE_CODES[reason.status] ?? 1011, reason.code);
  }

  sink(end: Sink['end']): Sink {
    return {
      send: (_envelope, json) => this.#write(json),
      ready: () => (this.socket.bufferedAmount > REPLAY_WINDOW_BYTES ? this.#lastWrite : undefined),
      end,
    };
  }

  #write(json: string): void {
    if (!this.isOpen) return;
    const { socket } = this;
    if (this.#backlog.overflows(socket.bufferedAmount, json)) this.close(tooSlow());
    else if (socket.bufferedAmount + json.length * 3 <= REPLAY_WINDOW_BYTES) socket.send(json);
    else this.#lastWrite = new Promise((resolve) => socket.send(json, () => resolve()));
  }

  #letGo(): void {
    this.release?.();
    for (const subscription of this.subscriptions.values()) subscription.close();
    this.subscriptions.clear();
  }
}
