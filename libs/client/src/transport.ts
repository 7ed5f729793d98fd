import type { Route } from '#contract';
import { refusalIn, StepwellError, unexpectedReply, unreachable } from './error.js';
import type { CallOptions } from './operations.js';
import { isDoubtful, pause, willPass } from './retry.js';

export interface ClientOptions {
  /** Such as `http://127.0.0.1:8420`. */
  url: string;
  /** A key or a user token. A function is asked before each request and connection, so it can renew a token. */
  key?: string | (() => string | Promise<string>);
  /** For a request. Default 4. Event streams reconnect until they are told to stop. */
  maxRetries?: number;
  fetch?: typeof fetch;
}

export interface AnyInput extends CallOptions {
  params?: Record<string, string | number>;
  query?: Record<string, string | number | boolean | undefined>;
  body?: unknown;
}

const DEFAULT_RETRIES = 4;
/** POSTs that come to the same when they are sent twice. */
const HARMLESS_POST = /\/(cancel|validate|search|query)$/;

/** A URL would resolve a segment of dots, escaped or not, and lead to another route. */
function segment(name: string, value: string): string {
  if (/^\.{0,2}$/.test(value)) throw new TypeError(`\`params.${name}\` must not be missing, empty, \`.\` or \`..\`.`);
  return encodeURIComponent(value);
}

function pathOf({ path, takesRest }: Route, { params = {}, query = {} }: AnyInput): string {
  const filled = path.replaceAll(/\{(\w+)\}/g, (_, name: string) => {
    const value = String(params[name] ?? '');
    return (name === takesRest ? value.split('/') : [value]).map((part) => segment(name, part)).join('/');
  });
  const given = Object.entries(query).flatMap(([key, value]): Array<[string, string]> =>
    value === undefined ? [] : [[key, String(value)]],
  );
  return given.length > 0 ? `${filled}?${new URLSearchParams(given).toString()}` : filled;
}

function encode({ takesFile, takesProfile }: Route, body: unknown): { body?: RequestInit['body']; type?: string } {
  if (body === undefined || takesFile) return { body: body as RequestInit['body'] };
  if (takesProfile && typeof body === 'string') return { body, type: 'application/yaml' };
  return { body: JSON.stringify(body), type: 'application/json' };
}

/** `crypto.randomUUID` is missing from pages that are served without TLS. */
function randomKey(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join('-');
}

export async function readJson<Value = unknown>(response: Response): Promise<Value> {
  const text = await response.text();
  try {
    return (response.status === 204 ? undefined : JSON.parse(text)) as Value;
  } catch (cause) {
    throw new StepwellError(unexpectedReply(response), { cause });
  }
}

export class Transport {
  readonly url: string;

  constructor(private readonly options: ClientOptions) {
    if (!/^https?:\/\/[^/]/i.test(options.url))
      throw new TypeError(`The server's address must be such as http://127.0.0.1:8420, not "${options.url}".`);
    this.url = options.url.replace(/\/+$/, '');
  }

  async key(): Promise<string | undefined> {
    const { key } = this.options;
    return typeof key === 'function' ? key() : key;
  }

  /** A token can expire on its way to the server. */
  async #hasRenewed(used: string | undefined, error: unknown): Promise<boolean> {
    return error instanceof StepwellError && error.code === 'token_expired' && (await this.key()) !== used;
  }

  /** Repeats a request only where that cannot do a thing twice. A reply that breaks off while `read` has it counts as none. */
  async send<Result>(route: Route, input: AnyInput, read: (response: Response) => Promise<Result>): Promise<Result> {
    const { signal, idempotencyKey = randomKey() } = input;
    const { body, type } = encode(route, input.body);
    const url = this.url + pathOf(route, input);
    const headers = new Headers(input.headers);
    if (type && !headers.has('content-type')) headers.set('content-type', type);
    if (route.idempotent && !headers.has('idempotency-key')) headers.set('idempotency-key', idempotencyKey);
    const isConditional = headers.has('if-match') || headers.has('if-none-match');
    const isRepeatable =
      route.idempotent ?? (route.method === 'POST' ? HARMLESS_POST.test(route.path) : !isConditional);
    for (let failures = 0, mayBeDone = false; ; failures++) {
      const key = await this.key();
      if (key) headers.set('authorization', `Bearer ${key}`);
      try {
        return await this.#attempt(url, { method: route.method, headers, body, signal }, read);
      } catch (error) {
        if (mayBeDone && route.method === 'DELETE' && error instanceof StepwellError && error.status === 404)
          return read(new Response(null, { status: 204 }));
        const isSpent = failures >= (this.options.maxRetries ?? DEFAULT_RETRIES);
        if (!isSpent && (await this.#hasRenewed(key, error))) continue;
        if (isSpent || !willPass(error) || (isDoubtful(error) && !isRepeatable)) throw error;
        mayBeDone ||= isDoubtful(error);
        await pause(failures, error, signal);
      }
    }
  }

  async #attempt<Result>(
    url: string,
    init: RequestInit,
    read: (response: Response) => Promise<Result>,
  ): Promise<Result> {
    try {
      const response = await (this.options.fetch ?? fetch)(url, init);
      if (!response.ok) throw await refusalIn(response);
      return await read(response);
    } catch (error) {
      init.signal?.throwIfAborted();
      throw error instanceof StepwellError ? error : unreachable(this.url, error);
    }
  }
}
