import type { Dispatcher } from 'undici';
import { type Hop, type ModelReply, nextHop } from '#core';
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
  if (!isNodesOwn.has(fetch)) isNodesOwn.set(fetch, String(fetch).includes('internal/deps/undici'));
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
    private readonly headers: Record<string, string>,
    private readonly followsRedirects: boolean,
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
      Object.fromEntries(new Headers(req.headers)),
      (req.redirect ?? 'follow') === 'follow',
      send,
    );
  }

  post(body: object, signal: AbortSignal, builder: ReplyBuilder): Promise<ModelReply> {
    return wholeReply(this.#read(JSON.stringify(body), signal, new EventReader(builder)), builder);
  }

  async #read(body: string, signal: AbortSignal, events: EventReader): Promise<void> {
    const { url, headers, send } = this;
    let hop: Hop = { url, init: { method: 'POST', headers, body, signal, redirect: 'manual' }, redirects: 0 };
    for (;;) {
      const dispatcher = send ? send.dispatcherFor?.(hop.url) : globalDispatcher();
      const response = await (dispatcher
        ? new DirectExchange(events, signal).send(dispatcher, hop)
        : (send ?? fetch)(hop.url.href, hop.init).catch(rethrowAsTransportError));
      if (!response) return;
      if (response.ok) return readResponse(response, events);
      const next = this.followsRedirects && (await nextHop(hop, response).catch(rethrowAsTransportError));
      if (!next) throw await responseError(response);
      hop = next;
    }
  }
}
