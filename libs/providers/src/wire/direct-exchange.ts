import type { Dispatcher } from 'undici';
import { transportError } from './errors.js';
import type { EventReader } from './event-reader.js';
import { LINGER_MS } from './stream-reply.js';

const MOST_REFUSAL_BYTES = 256 * 1024;
const READ_HEADERS = /^(content-type|retry-after(-ms)?)$/i;

/** One request, from the socket straight into an event reader. These handlers are those that every Node's undici takes. */
export class DirectExchange implements Dispatcher.DispatchHandler {
  #status = 0;
  #headers: Buffer[] = [];
  readonly #refusal: Buffer[] = [];
  #refusalBytes = 0;
  #abort: ((reason?: Error) => void) | undefined;
  #settle: { resolve(refusal: Response | undefined): void; reject(error: unknown): void } | undefined;
  #hasEnded = false;

  constructor(
    private readonly events: EventReader,
    private readonly signal: AbortSignal,
  ) {}

  /** Gives the response where that is no success, and nothing once the events have been read. */
  send(dispatcher: Pick<Dispatcher, 'dispatch'>, request: Dispatcher.DispatchOptions): Promise<Response | undefined> {
    return new Promise<Response | undefined>((resolve, reject) => {
      this.#settle = { resolve, reject };
      if (this.signal.aborted) return this.#onAbort();
      this.signal.addEventListener('abort', this.#onAbort);
      dispatcher.dispatch(request, this);
    }).finally(() => {
      this.signal.removeEventListener('abort', this.#onAbort);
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
    return true;
  }

  onData(chunk: Buffer): boolean {
    if (this.#status >= 300) {
      if ((this.#refusalBytes += chunk.length) - chunk.length < MOST_REFUSAL_BYTES)
        this.#refusal.push(Buffer.from(chunk));
    } else if (!this.events.isOver) {
      this.#guarded(() => this.events.feed(chunk));
      if (this.events.isOver) this.#settle?.resolve(undefined);
    }
    return true;
  }

  onComplete(): void {
    this.#hasEnded = true;
    if (this.#status >= 300) return this.#refuse();
    if (!this.events.isOver) this.#guarded(() => this.events.end(this.#readHeaders().get('content-type') ?? undefined));
    this.#settle?.resolve(undefined);
  }

  onError(error: Error): void {
    this.#hasEnded = true;
    if (this.#status >= 300 && !this.signal.aborted) return this.#refuse();
    this.#settle?.reject(transportError(error));
  }

  readonly #onAbort = (): void => {
    this.#settle?.reject(transportError(this.signal.reason));
    this.#abort?.();
  };

  #refuse(): void {
    const text = Buffer.concat(this.#refusal).toString();
    const status = Math.min(this.#status, 599);
    this.#settle?.resolve(new Response(status < 400 ? null : text, { status, headers: this.#readHeaders() }));
  }

  #guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#settle?.reject(error);
      if (!this.#hasEnded) this.#abort?.();
    }
  }

  #readHeaders(): Headers {
    const headers = new Headers();
    for (let index = 0; index < this.#headers.length; index += 2) {
      const name = String(this.#headers[index]);
      if (READ_HEADERS.test(name)) headers.append(name, String(this.#headers[index + 1]).replaceAll(/[^ -~]/g, ''));
    }
    return headers;
  }
}
