import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { parse } from 'yaml';
import { useDeployment } from './support/deployment.js';
import { ROOT } from './support/server-process.js';
import { openSocket } from './support/socket.js';

const deployment = useDeployment();
const MEBIBYTE = 1024 * 1024;
let admin, chat, agent;

beforeAll(async () => {
  admin = await deployment.tenant();
  agent = await deployment.agent(admin, ({ last }) => `${last.length}`);
  chat = await admin.chat(agent.id);
});

describe('a request', () => {
  it.each([
    ['broken JSON', '{"content": ', 400, 'invalid_json', 'not valid JSON'],
    ['no body', undefined, 400, 'invalid_json', 'needs a JSON body'],
    ['a 64-bit number', '{"content": 1234567890123456789}', 422, 'invalid_request', 'would lose digits'],
    [
      'a data URL as base64',
      { content: [{ type: 'image', mediaType: 'image/png', data: 'data:image/png;base64,AA' }] },
      422,
      'invalid_request',
      'must be base64',
    ],
    ['a list', '[]', 422, 'invalid_request', 'must be an object'],
    ['a misspelt key', { contnet: 'a' }, 422, 'invalid_request', 'unknown key `contnet`; did you mean `content`?'],
    ['a number as content', { content: 7 }, 422, 'invalid_request', 'content: must be a string or a list'],
    ['blank content', { content: ' \n' }, 422, 'invalid_request', 'content: must not be blank'],
    ['no parts', { content: [] }, 422, 'invalid_request', 'content: must not be blank'],
    [
      'half an image',
      { content: [{ type: 'image', data: 'AA' }] },
      422,
      'invalid_request',
      'content[0]: an image part has',
    ],
    [
      'a file as an image',
      { content: [{ type: 'image', url: 'file:///a.png' }] },
      422,
      'invalid_request',
      'content[0].url: must be an http(s)',
    ],
    ['a misspelt choice', { content: 'a', whenBusy: 'rejct' }, 422, 'invalid_request', 'did you mean `reject`?'],
    ['deep nesting', '['.repeat(100_000), 400, 'too_deep', '64 levels'],
    ['too many values', `[${'0,'.repeat(60_000)}0]`, 413, 'too_large', '50000 values'],
    ['too many bytes', `"${'x'.repeat(10 * MEBIBYTE)}"`, 413, 'too_large', `${10 * MEBIBYTE} bytes`],
  ])('with %s is refused, and nothing is stored', async (_name, body, status, code, detail) => {
    const reply = await admin.send('POST', `/v1/chats/${chat.id}/messages`, body);
    expect(reply.body).toMatchObject({ status, code, detail: expect.stringContaining(detail) });
    expect(await admin.messages(chat)).toEqual([]);
  });

  it.each([
    ['GET', '/v1/nothing', 404],
    ['GET', '/v1/chats/not-an-id', 404],
    ['GET', '/v1/profiles/a%00b', 404],
    ['GET', '/v1/profiles/%E0%A4%A', 400],
    ['GET', '/v1/profiles/x/versions/99999999999', 404],
    ['GET', '/v1/chats?limit=0', 422],
    ['GET', '/v1/chats?limit=1&limit=2', 422],
    ['GET', '/v1/chats?after=nonsense', 422],
    ['GET', '/v1/chats?user=a%00', 200],
    ['GET', '/docs/..%2Fpackage.json', 404],
    ['PUT', '/v1/profiles/a%20b', 422],
    ['PUT', '/v1/profiles/ok?pubish=false', 422],
  ])('%s %s gets %i', async (method, path, status) => {
    expect((await admin.send(method, path, method === 'PUT' ? { model: agent.model } : undefined)).status).toBe(status);
  });

  it.each([
    [{ protocol: 'openai' }, 'did you mean `openai-chat`?'],
    [{ protocol: 'anthropic', baseUrl: 'localhost:1' }, 'baseUrl: must be an http(s) address'],
    [{ protocol: 'anthropic', baseUrl: 'https://user:password@host.example' }, 'no password'],
    [{ protocol: 'anthropic', apiKey: 'a\r\nb' }, 'apiKey: holds a character'],
    [{ protocol: 'scripted', rules: [{ match: '(' }] }, 'rules[0]: '],
  ])('for the provider %j is refused', async (provider, detail) => {
    expect((await admin.send('PUT', '/v1/providers/bad', provider)).body).toMatchObject({
      status: 422,
      detail: expect.stringContaining(detail),
    });
  });

  it('is taken when it is large but within the limits', async () => {
    expect((await admin.run(agent.id, '[{"'.repeat(MEBIBYTE))).answer).toBe(`${3 * MEBIBYTE}`);
  });

  it('with too large a profile is refused', async () => {
    expect((await admin.send('PUT', '/v1/profiles/big', `# ${'x'.repeat(MEBIBYTE)}`)).body).toMatchObject({
      status: 413,
      code: 'too_large',
    });
  });
});

describe('a frame', () => {
  it('that is wrong is answered, and the socket goes on', async () => {
    const socket = await admin.socket();
    for (const text of ['not json', '7', '['.repeat(1000)]) socket.ws.send(text);
    expect(await socket.ask({ type: 'subscrbe' })).toMatchObject({
      type: 'error',
      detail: expect.stringContaining('did you mean `subscribe`?'),
    });
    expect(socket.frames.slice(0, 3).map(({ code }) => code)).toEqual(['invalid_json', 'invalid_request', 'too_deep']);
    expect((await socket.ask({ type: 'constructor' })).code).toBe('invalid_request');
    expect((await socket.ask({ type: 'subscribe' })).detail).toContain('either `chatId` or `runId`');
    expect((await socket.ask({ type: 'subscribe', chatId: 'x' })).code).toBe('not_found');
    expect((await socket.ask({ type: 'subscribe', chatId: chat.id, after: 'x' })).code).toBe('invalid_cursor');
    expect(await socket.ask({ type: 'subscribe', chatId: chat.id })).toMatchObject({ type: 'ack' });
    socket.close();
  });

  it('that is too large closes the socket with 1009', async () => {
    const socket = await admin.socket();
    socket.ws.send('x'.repeat(10 * MEBIBYTE + 1));
    expect(await socket.closed).toBe(1009);
  });

  it('must be `auth` when no header was sent', async () => {
    const anonymous = await openSocket(admin.url);
    expect((await anonymous.ask({ type: 'subscribe', chatId: chat.id })).code).toBe('unauthorized');
    expect(await anonymous.closed).toBe(4401);

    const browser = await openSocket(admin.url);
    browser.ws.send(JSON.stringify({ type: 'auth', token: admin.key }));
    expect((await browser.ask({ type: 'subscribe', chatId: chat.id })).type).toBe('ack');
    expect((await browser.ask({ type: 'auth', token: (await admin.token('u')).key })).code).toBe('forbidden');
    browser.close();
  });
});

describe('the published schemas', () => {
  it('make a valid OpenAPI document', async () => {
    // In a process of its own: inside Jest's realm the validator takes no object for a plain one.
    const script = `import('@scalar/openapi-parser').then(async ({ validate }) => {
      const { valid, errors } = await validate(fs.readFileSync(0, 'utf8'));
      console.log(JSON.stringify({ valid, errors }));
    })`;
    const { text: input } = await admin.as(undefined).send('GET', '/openapi.json');
    expect(JSON.parse(execFileSync(process.execPath, ['-e', script], { cwd: ROOT, input }))).toEqual({
      valid: true,
      errors: [],
    });
  });

  it('accept every example profile, and refuse a misspelt key', async () => {
    const fits = new Ajv2020({ strict: false }).compile(await admin.get('/schemas/profile.json'));
    const examples = readdirSync(`${ROOT}profiles`, { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.yaml'))
      .map((file) => parse(readFileSync(`${ROOT}profiles/${file}`, 'utf8')));
    expect(examples.length).toBeGreaterThan(5);
    expect(examples.filter((example) => !fits(example))).toEqual([]);
    expect(fits({ ...examples[0], maxIteration: 1 })).toBe(false);
  });
});
