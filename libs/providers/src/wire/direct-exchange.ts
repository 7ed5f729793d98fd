import type { Dispatcher } from 'undici';
import type { Hop } from '#core';
import { MAX_FAILURE_BYTES, transportError } from './errors.js';
import type { EventReader } from './event-reader.js';
import { LINGER_MS } from './stream-reply.js';
import { Unpacker } from './unpacker.js';

const READ_HEADERS = /^(content-type|location|retry-after(-ms)?)$/i;

/** One request, from the socket straight into an event reader. These handlers are those that every Node's undici takes. */
export class DirectExchange implements Dispatcher.DispatchHandler {
  #status = 0;
  #headers: Buffer[] = [];
  #unpacker: Unpacker | undefined;
  /** The body of a response that is no success. */
  readonly #kept: Buffer[] = [];
  #keptBytes = 0;
  #abort: ((reason?: Error) => void) | undefined;
  #settle: { resolve(response: Response | undefined): void; reject(error: unknown): void } | undefined;
  #hasEnded = false;

  constructor(
    private readonly events: EventReader,
    private readonly signal: AbortSignal,
  ) {}

  /** Gives the response where that is no success, and nothing once the events have been read. */
  send(dispatcher: Pick<Dispatcher, 'dispatch'>, { url, init }: Hop): Promise<Response | undefined> {
    return new Promise<Response | undefined>((resolve, reject) => {
      this.#settle = { resolve, reject };
      if (this.signal.aborted) return this.#onAbort();
      this.signal.addEventListener('abort', this.#onAbort);
      const { method, headers, body } = init;
      const request = { origin: url.origin, path: url.pathname + url.search, method, headers, body };
      dispatcher.dispatch(request as Dispatcher.DispatchOptions, this);
    }).finally(() => {
      this.signal.removeEventListener('abort', this.#onAbort);
      this.#unpacker?.discard();
      if (!this.#hasEnded) setTimeout(() => this.#hasEnded || this.#abort?.(), LINGER_MS).unref();
    });
  }

  onConnect(abort: (reason?: Error) => void): void {
    this.#abort = abort;
    if (this.signal.aborted) abort();
  }

  onHeaders(status: number, headers: Buffer[]): boolean {
    this.#status = status;
    this.#headers = headers;
    this.#unpacker = Unpacker.for(
      headers,
      (chunk) => this.#take(chunk),
      (error) => this.#fail(transportError(error)),
    );
    return true;
  }

  onData(chunk: Buffer): boolean {
    if (this.#unpacker) this.#unpacker.write(chunk);
    else this.#take(chunk);
    return true;
  }

  onComplete(): void {
    this.#onEnd();
  }

  onError(error: Error): void {
    this.#onEnd(error);
  }

  readonly #onAbort = (): void => this.#fail(transportError(this.signal.reason));

  #onEnd(error?: Error): void {
    this.#hasEnded = true;
    if (this.#unpacker) this.#unpacker.end(() => this.#finish(error));
    else this.#finish(error);
  }

  #take(chunk: Buffer): void {
    if (this.#status >= 300) return this.#keep(chunk);
    if (this.events.isOver) return;
    try {
      this.events.feed(chunk);
      if (this.events.isOver) this.#settle?.resolve(undefined);
    } catch (error) {
      this.#fail(error);
    }
  }

  #keep(chunk: Buffer): void {
    if (this.#keptBytes > MAX_FAILURE_BYTES) return;
    this.#kept.push(Buffer.from(chunk));
    this.#keptBytes += chunk.length;
    if (this.#keptBytes > MAX_FAILURE_BYTES) this.#giveResponse();
  }

  #finish(broken: Error | undefined): void {
    if (this.#status >= 300) return this.#giveResponse();
    if (broken) return this.#fail(transportError(broken));
    try {
      if (!this.events.isOver) this.events.end(this.#readHeaders().get('content-type') ?? undefined);
      this.#settle?.resolve(undefined);
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    this.#settle?.reject(error);
    if (!this.#hasEnded) this.#abort?.();
  }

  /** A `Response` takes no status above 599, and no body with a 304. */
  #giveResponse(): void {
    const status = Math.min(this.#status, 599);
    const body = status === 304 ? null : Buffer.concat(this.#kept);
    this.#settle?.resolve(new Response(body, { status, headers: this.#readHeaders() }));
  }

  #readHeaders(): Headers {
    const headers = new Headers();
    for (let index = 0; index < this.#headers.length; index += 2) {
      const name = String(this.#headers[index]);
      if (READ_HEADERS.test(name))
        headers.append(name, String(this.#headers[index + 1]).replaceAll(/[^ -~]/gu, encodeURIComponent));
    }
    return headers;
  }
}
