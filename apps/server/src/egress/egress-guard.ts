import { lookup as systemLookup, type LookupAddress, type LookupAllOptions } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import { Agent, type Dispatcher, Pool } from 'undici';
import type { Grants } from '#contract';
import { AgentError } from '#core';
import type { DirectFetch } from '#providers';
import { followRedirects } from '#tools';
import { bareHost } from './addresses.js';
import { AllowList } from './allow-list.js';

const MAX_RESPONSE_BYTES = 64 * 1024 * 1024;
const WITHOUT_BODY = [204, 205, 304];

export type Resolver = (
  host: string,
  options: LookupAllOptions,
  callback: (error: NodeJS.ErrnoException | null, addresses: LookupAddress[]) => void,
) => void;

/** The one HTTP client for everything that is sent on a tenant's behalf. */
export class EgressGuard {
  constructor(
    private readonly allowedForAll: readonly string[],
    private readonly resolve: Resolver = systemLookup,
  ) {}

  /** Each has its own connections, so none that one tenant was allowed to open ever serves another. */
  fetchFor(grants: Grants): DirectFetch {
    const allowed = new AllowList([...this.allowedForAll, ...(grants.egress ?? [])]);
    const agent = new Agent({
      factory: (origin) =>
        new Pool(origin, {
          connect: { lookup: this.#guardedLookup(allowed, new URL(origin)) },
          autoSelectFamily: true,
          maxResponseSize: MAX_RESPONSE_BYTES,
          // Runs and tools keep their own time.
          headersTimeout: 0,
          bodyTimeout: 0,
        }),
    });
    // A socket looks up only names, so a literal address is checked here.
    const dispatcherFor = (url: URL): Agent => {
      const host = bareHost(url.hostname);
      if (isIP(host) && !allowed.permits(host, portOf(url), host)) throw denied(url);
      return agent;
    };
    const send: typeof fetch = async (input, init = {}) => {
      if (input instanceof Request) throw new TypeError('Pass a URL and options, not a Request.');
      const url = new URL(input);
      if (init.redirect !== 'manual') return (await followRedirects(send, url, init)).response;
      return request(dispatcherFor(url), url, init);
    };
    return Object.assign(send, { dispatcherFor });
  }

  /** The socket connects only to what this returns, so a name cannot change its address after the check. */
  #guardedLookup(allowed: AllowList, origin: URL): LookupFunction {
    return (host, options, callback) =>
      this.resolve(host, { ...options, all: true }, (error, addresses) => {
        if (error) return callback(error, []);
        const permitted = addresses.filter(({ address }) => allowed.permits(bareHost(host), portOf(origin), address));
        const [first] = permitted;
        if (!first) return callback(denied(origin), []);
        return options.all ? callback(null, permitted) : callback(null, first.address, first.family);
      });
  }
}

function portOf({ port, protocol }: URL): number {
  return Number(port) || (protocol === 'https:' ? 443 : 80);
}

function denied(url: URL): AgentError {
  return new AgentError(
    'egress_denied',
    `${url.host} is a private, loopback or link-local address, which the egress guard refuses. ` +
      "The operator can allow it with STEPWELL_EGRESS_ALLOW or the tenant's grants.egress.",
  );
}

/** Asks for no compression, so the size limit is also a limit on memory. */
async function request(agent: Agent, url: URL, init: RequestInit): Promise<Response> {
  const headers = new Headers(init.headers);
  if (!headers.has('user-agent')) headers.set('user-agent', 'stepwell');
  const given = init.body ?? undefined;
  const sent = given === undefined || typeof given === 'string' ? given : await serialize(given, headers);
  const {
    statusCode,
    headers: received,
    body,
  } = await agent.request({
    origin: url.origin,
    path: url.pathname + url.search,
    method: (init.method ?? 'GET') as Dispatcher.HttpMethod,
    headers: [...headers].flat(),
    body: sent,
    signal: init.signal,
  });
  // An error before the first read would otherwise be an uncaught one; the reader still gets it.
  body.on('error', () => undefined);
  const pairs = Object.entries(received).map(([name, value]): [string, string] => [name, [value].flat().join(', ')]);
  if (!WITHOUT_BODY.includes(statusCode))
    return new Response(toWebStream(body), { status: statusCode, headers: pairs });
  await body.dump();
  return new Response(null, { status: statusCode, headers: pairs });
}

async function serialize(body: NonNullable<RequestInit['body']>, headers: Headers): Promise<Uint8Array> {
  const encoded = new Response(body);
  const type = encoded.headers.get('content-type');
  if (type && !headers.has('content-type')) headers.set('content-type', type);
  return new Uint8Array(await encoded.arrayBuffer());
}

function toWebStream(body: Dispatcher.ResponseData['body']): ReadableStream<Uint8Array> {
  const chunks = body[Symbol.asyncIterator]() as AsyncIterator<Uint8Array>;
  return new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      const chunk = await chunks.next();
      if (chunk.done) controller.close();
      else controller.enqueue(chunk.value);
    },
    cancel: () => void body.destroy(),
  });
}
