import type { Dispatcher } from 'undici';
import type { ModelReply } from '#core';
import { DirectExchange } from './direct-exchange.js';
import { responseError, rethrowAsTransportError } from './errors.js';
import { EventReader } from './event-reader.js';
import type { ReplyBuilder } from './reply-builder.js';
import { readResponse, wholeReply } from './stream-reply.js';

/** A `fetch` that lets a POST go round it, to the connections that it would have used. It throws where that is refused. */
export type DirectFetch = typeof fetch & { dispatcherFor?(this: void, url: URL): Pick<Dispatcher, 'dispatch'> };

const GLOBAL_DISPATCHER = Symbol.for('undici.globalDispatcher.1');
const isNodesOwn = new WeakMap<typeof fetch, boolean>();

/** Whoever has replaced `fetch`, as a test double or a tracer does, must go on seeing every request. */
function globalDispatcher(): Dispatcher | undefined {
  if (!isNodesOwn.has(fetch)) isNodesOwn.set(fetch, fetch.name === 'fetch' && /undici/i.test(String(fetch)));
  return isNodesOwn.get(fetch) ? (Reflect.get(globalThis, GLOBAL_DISPATCHER) as Dispatcher | undefined) : undefined;
}

/** What OpenAI's and Anthropic's SDKs have in common. */
interface RequestBuilder {
  buildRequest(options: {
    method: 'post';
    path: string;
    body: object;
  }): Promise<{ url: string; req: Pick<RequestInit, 'headers' | 'redirect'> }>;
}

/**
 * Where one model's calls go. Its SDK works out the address and headers once; to send each call through the SDK, `fetch` and
 * web streams would cost more than all else in a run.
 */
export class Endpoint {
  private constructor(
    private readonly url: URL,
    private readonly init: { headers: Record<string, string>; redirect: RequestInit['redirect'] },
    private readonly send: DirectFetch | undefined,
  ) {}

  static async of(
    sdk: RequestBuilder,
    path: string,
    { model, fetch: send }: { model: string; fetch?: DirectFetch },
  ): Promise<Endpoint> {
    const { url, req } = await sdk
      .buildRequest({ method: 'post', path, body: { model } })
      .catch(rethrowAsTransportError);
    return new Endpoint(
      new URL(url),
      { headers: Object.fromEntries(new Headers(req.headers)), redirect: req.redirect },
      send,
    );
  }

  post(body: object, signal: AbortSignal, builder: ReplyBuilder): Promise<ModelReply> {
    return wholeReply(this.#read(JSON.stringify(body), signal, new EventReader(builder)), builder);
  }

  async #read(body: string, signal: AbortSignal, events: EventReader): Promise<void> {
    const { url, init, send } = this;
    const dispatcher = send ? send.dispatcherFor?.(url) : globalDispatcher();
    if (dispatcher) {
      const request = {
        origin: url.origin,
        path: url.pathname + url.search,
        method: 'POST',
        headers: init.headers,
        body,
      };
      const refusal = await new DirectExchange(events, signal).send(dispatcher, request);
      if (!refusal) return;
      if (refusal.status >= 400) throw await responseError(refusal);
    }
    // Redirects are left to `fetch`, which knows what may be sent on.
    const response = await (send ?? fetch)(url.href, { ...init, method: 'POST', body, signal }).catch(
      rethrowAsTransportError,
    );
    if (!response.ok) throw await responseError(response);
    return readResponse(response, events);
  }
}
