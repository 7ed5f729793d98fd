import { setTimeout as sleep } from 'node:timers/promises';
import { brotliCompressSync, createGzip, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import * as undici from 'undici';
import { AnthropicModel, AzureOpenAiModel, OpenAiChatModel } from '../../libs/agent/src/library.js';
import { startHttpServer } from '../support/http-server.js';
import { until } from '../support/waiting.js';

const EVENTS = { 'content-type': 'text/event-stream' };
const delta = (content) => `data: ${JSON.stringify({ choices: [{ delta: { content } }] })}\n\n`;
const END = 'data: {"choices":[{"finish_reason":"stop"}]}\n\ndata: [DONE]\n\n';
const REPLY = delta('Hello.') + END;

const agent = new undici.Agent();
const nodesFetch = globalThis.fetch;
const servers = [];

afterEach(async () => {
  globalThis.fetch = nodesFetch;
  await Promise.all(servers.splice(0).map((server) => server.close()));
});
afterAll(() => agent.destroy());

async function serve(handle = (_request, response) => response.writeHead(200, EVENTS).end(REPLY)) {
  const sockets = new Set();
  const server = await startHttpServer((request, response) => {
    sockets.add(response.socket);
    return handle(request, response);
  });
  servers.push(server);
  return { ...server, sockets };
}

function ask(model, { signal = new AbortController().signal, onText = () => undefined } = {}) {
  const ignore = () => undefined;
  return model.stream(
    { messages: [{ role: 'user', content: 'Go.' }] },
    { signal, onText, onReasoning: ignore, onToolInput: ignore },
  );
}

/** `fetch` adds this header by itself. */
const wentThroughFetch = ({ headers }) => 'sec-fetch-mode' in headers;

describe('the choice of transport', () => {
  const modelAt = ({ url }, more?) => new OpenAiChatModel({ model: 'm', baseUrl: url, ...more });

  it("goes round Node's own fetch", async () => {
    const server = await serve();
    expect((await ask(modelAt(server))).text).toBe('Hello.');
    expect(server.requests.map(wentThroughFetch)).toEqual([false]);
  });

  it("sends every call through the caller's fetch", async () => {
    const server = await serve();
    const fetch = (url, init) => nodesFetch(url, { ...init, headers: { ...init.headers, 'x-own': 'yes' } });
    const model = modelAt(server, { fetch });
    await ask(model);
    await ask(model);
    expect(server.requests.map(({ headers }) => headers['x-own'])).toEqual(['yes', 'yes']);
  });

  it.each([
    ['a wrapper', (url, init) => nodesFetch(url, init)],
    ['a proxy', new Proxy(nodesFetch, {})],
    [
      'a function of the same name that calls undici',
      function fetch(url, init) {
        return undici.fetch(url, { ...init, dispatcher: agent });
      },
    ],
  ])('uses a global fetch for as long as %s has taken its place', async (_what, replacement) => {
    const server = await serve();
    const model = modelAt(server);
    await ask(model);
    globalThis.fetch = replacement;
    expect((await ask(model)).text).toBe('Hello.');
    globalThis.fetch = nodesFetch;
    await ask(model);
    expect(server.requests.map(wentThroughFetch)).toEqual([false, true, false]);
  });

  it('asks for leave at every address of a redirect', async () => {
    const inside = await serve();
    const front = await serve((_request, response) => response.writeHead(307, { location: inside.url }).end());
    const dispatcherFor = ({ origin }) => {
      if (origin === inside.url) throw new Error('not there');
      return agent;
    };
    const fetch = Object.assign(() => Promise.reject(new Error('unused')), { dispatcherFor });
    await expect(ask(modelAt(front, { fetch }))).rejects.toThrow('not there');
    expect(inside.requests).toEqual([]);
  });
});

describe.each([
  ['the global dispatcher', undefined],
  ["the dispatcher of a caller's fetch", Object.assign((...all) => nodesFetch(...all), { dispatcherFor: () => agent })],
  ["a caller's fetch", (...all) => nodesFetch(...all)],
])('through %s', (_way, fetch) => {
  const modelAt = ({ url }, Model = OpenAiChatModel) =>
    new Model({ model: 'm', baseUrl: url, apiKey: 'the-key', fetch });

  describe('a redirect', () => {
    it.each([
      [307, 'POST'],
      [308, 'POST'],
      [303, 'GET'],
    ])('%i is followed with a %s, and the first address is asked once', async (status, method) => {
      const server = await serve(({ url }, response) =>
        url === '/moved'
          ? response.writeHead(200, EVENTS).end(REPLY)
          : response.writeHead(status, { location: '/moved' }).end('Moved.'),
      );
      expect((await ask(modelAt(server))).text).toBe('Hello.');
      const [first] = server.requests;
      expect(server.requests.map((each) => [each.method, each.url, each.headers.authorization, each.body])).toEqual([
        ['POST', '/chat/completions', 'Bearer the-key', first.body],
        [method, '/moved', 'Bearer the-key', method === 'POST' ? first.body : ''],
      ]);
    });

    it.each([OpenAiChatModel, AnthropicModel])('takes no key of %p to another origin', async (Model) => {
      const other = await serve((_request, response) => response.writeHead(401).end());
      const front = await serve((_request, response) => response.writeHead(307, { location: other.url }).end());
      await expect(ask(modelAt(front, Model))).rejects.toMatchObject({ kind: 'auth' });
      expect(JSON.stringify(front.requests[0].headers)).toContain('the-key');
      expect(other.requests).toHaveLength(1);
      expect(JSON.stringify(other.requests[0].headers)).not.toContain('the-key');
    });

    it('is not followed for Azure, whose SDK forbids that', async () => {
      const server = await serve((_request, response) => response.writeHead(307, { location: '/moved' }).end('Gone.'));
      await expect(ask(modelAt(server, AzureOpenAiModel))).rejects.toThrow('The provider answered 307: Gone.');
      expect(server.requests).toHaveLength(1);
    });

    it('without end, or without an address, is a failure', async () => {
      const circle = await serve((_request, response) => response.writeHead(307, { location: '/again' }).end());
      await expect(ask(modelAt(circle))).rejects.toMatchObject({
        kind: 'network',
        message: expect.stringContaining('more than 5 redirects'),
      });
      const lost = await serve((_request, response) => response.writeHead(304).end());
      await expect(ask(modelAt(lost))).rejects.toThrow('The provider answered 304');
    });
  });

  describe('a compressed reply', () => {
    const compressed = (encoding) => ({ ...EVENTS, 'content-encoding': encoding });

    it.each([
      ['gzip', gzipSync],
      ['deflate', deflateSync],
      ['br', brotliCompressSync],
      ['identity', (text) => text],
    ])('is read: %s', async (encoding, compress) => {
      const server = await serve((_request, response) =>
        response.writeHead(200, compressed(encoding)).end(compress(REPLY)),
      );
      expect((await ask(modelAt(server))).text).toBe('Hello.');
    });

    it('streams', async () => {
      const gzip = createGzip();
      const server = await serve((_request, response) => {
        gzip.pipe(response.writeHead(200, compressed('gzip')));
        gzip.write(delta('Hello.'));
        gzip.flush();
      });
      expect((await ask(modelAt(server), { onText: () => gzip.end(END) })).text).toBe('Hello.');
    });

    it('gives the reason of a failure', async () => {
      const server = await serve((_request, response) =>
        response.writeHead(400, compressed('gzip')).end(gzipSync('{"error":{"message":"prompt is too long"}}')),
      );
      await expect(ask(modelAt(server))).rejects.toMatchObject({ kind: 'overflow' });
    });

    it('that is damaged is a failure of the network', async () => {
      const server = await serve((_request, response) => response.writeHead(200, compressed('gzip')).end(REPLY));
      await expect(ask(modelAt(server))).rejects.toMatchObject({ kind: 'network' });
    });
  });

  describe('a connection', () => {
    it('serves many calls, also after a failure', async () => {
      const server = await serve((_request, response) =>
        server.requests.length % 3 === 0 ? response.writeHead(500).end('Down.') : response.writeHead(200).end(REPLY),
      );
      const model = modelAt(server);
      for (let call = 0; call < 12; call++) await ask(model).catch(() => undefined);
      expect(server.requests).toHaveLength(12);
      // A call may begin before the end of the last one's body has been read.
      expect(server.sockets.size).toBeLessThanOrEqual(2);
    });

    it('is kept when the body ends just after the last event', async () => {
      const server = await serve(async (_request, response) => {
        response.writeHead(200, EVENTS).write(REPLY);
        await sleep(20);
        response.end();
      });
      const model = modelAt(server);
      for (let call = 0; call < 4; call++) {
        await ask(model);
        await sleep(100);
      }
      expect(server.requests.filter(({ abandoned }) => abandoned)).toEqual([]);
      expect(server.sockets.size).toBeLessThanOrEqual(2);
    });

    const serveWithoutEnd = (text) => serve((_request, response) => response.writeHead(200, EVENTS).write(text));
    const expectClosed = async ({ requests }) =>
      expect(await until(() => requests[0].abandoned, 'the connection to close', 10_000)).toBe(true);

    it('is closed when the body never ends after the last event', async () => {
      const server = await serveWithoutEnd(REPLY);
      expect((await ask(modelAt(server))).text).toBe('Hello.');
      await expectClosed(server);
    });

    it('is closed by an abort in mid-stream', async () => {
      const server = await serveWithoutEnd(delta('Half'));
      const cancel = new AbortController();
      const asking = ask(modelAt(server), { signal: cancel.signal, onText: () => cancel.abort() });
      await expect(asking).rejects.toThrow('aborted');
      await expectClosed(server);
    });

    it('is closed by an abort before the headers', async () => {
      const cancel = new AbortController();
      const server = await serve(() => cancel.abort());
      await expect(ask(modelAt(server), { signal: cancel.signal })).rejects.toThrow('aborted');
      await expectClosed(server);
    });

    it('is closed by an error in mid-stream', async () => {
      const server = await serveWithoutEnd('data: {"error":{"code":429}}\n\n');
      await expect(ask(modelAt(server))).rejects.toMatchObject({ kind: 'rate_limit' });
      await expectClosed(server);
    });

    it('is closed when the body of a failure has no end', async () => {
      const server = await serve((_request, response) => response.writeHead(503).write('x'.repeat(300_000)));
      const signal = AbortSignal.timeout(10_000);
      await expect(ask(modelAt(server), { signal })).rejects.toMatchObject({ kind: 'overload' });
      expect(signal.aborted).toBe(false);
      await expectClosed(server);
    });

    it('is not opened for a call that has been aborted', async () => {
      const server = await serve();
      await expect(ask(modelAt(server), { signal: AbortSignal.abort() })).rejects.toThrow('aborted');
      expect(server.requests).toEqual([]);
    });
  });

  it('reads the same wherever the body is cut into chunks', async () => {
    let chunks;
    const server = await serve((_request, response) => {
      response.writeHead(200, EVENTS);
      for (const chunk of chunks) response.write(chunk);
      response.end();
    });
    const model = modelAt(server);
    const stream = fc.record({
      texts: fc.array(fc.string({ unit: 'binary', minLength: 1, maxLength: 6 }), { maxLength: 5 }),
      start: fc.constantFrom('', '\uFEFF', ': comment\n\n', 'event: ping\ndata: {}\n\n'),
      end: fc.constantFrom(END, END.trimEnd(), END.replace('data: [DONE]\n\n', '').trimEnd(), `${END}error: late\n\n`),
      newline: fc.constantFrom('\n', '\r\n', '\r'),
      sizes: fc.array(fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 400 })), { minLength: 1 }),
    });
    await fc.assert(
      fc.asyncProperty(stream, async ({ texts, start, end, newline, sizes }) => {
        const body = Buffer.from((start + texts.map(delta).join('') + end).replaceAll('\n', newline));
        chunks = [];
        for (let at = 0; at < body.length;) chunks.push(body.subarray(at, (at += sizes[chunks.length % sizes.length])));
        const streamed = [];
        const reply = await ask(model, { onText: (text) => streamed.push(text) });
        expect([streamed, reply.text, reply.finish]).toEqual([texts, texts.join(''), 'stop']);
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});

it('stops at a compressed reply that unpacks to more than 64 MiB', async () => {
  const body = gzipSync(Buffer.alloc(65 * 1024 * 1024, ':'), { level: 1 });
  const server = await serve((_request, response) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(body));
  await expect(ask(new OpenAiChatModel({ model: 'm', baseUrl: server.url }))).rejects.toThrow('unpacks to more than');
});
