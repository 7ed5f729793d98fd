import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'yaml';
import { Client } from './support/client.js';
import { createDatabase } from './support/database.js';
import { startMockProvider } from './support/mock-provider.js';
import { databaseSettings, NODE, OPERATOR_KEY, ROOT, spawnStepwell, startServer } from './support/server-process.js';
import { until } from './support/waiting.js';

// mkdtemp gives a folder of mode 0700, which PostgreSQL's own user cannot enter when the tests run as root.
const cwd = mkdtempSync(join(tmpdir(), 'stepwell setup '));
const servers = [];
let provider;

async function start(env = {}) {
  const server = await startServer(env, { cwd });
  servers.push(server);
  return Object.assign(server, { admin: new Client(server.url, /sw_default_\w+/.exec(server.output)?.[0]) });
}

async function refusal(env, args?) {
  const server = spawnStepwell(env, { cwd, args });
  servers.push(server);
  expect(await server.exited).toBe(1);
  expect(server.output).not.toMatch(/^\s+at /m);
  return server.output;
}

beforeAll(async () => (provider = await startMockProvider()));
afterAll(async () => {
  await Promise.all([provider.close(), ...servers.map((server) => server.stop())]);
  rmSync(cwd, { recursive: true, force: true });
});

describe('with no settings', () => {
  const pidFile = join(cwd, '.stepwell/postgres/postmaster.pid');
  let server, chat;

  it('starts its own PostgreSQL, says that replies are scripted, and prints a request that works', async () => {
    server = await start();
    expect(server.output).toContain('this is not a language model');
    const run = JSON.parse(
      execSync(`${/curl .*/.exec(server.output)[0]} --silent --noproxy '*'`, { encoding: 'utf8' }),
    );
    expect(run).toMatchObject({
      status: 'completed',
      answer: expect.stringContaining('391'),
      metadata: { notice: expect.stringContaining('not a language model') },
    });
    expect(statSync(join(cwd, '.stepwell/credentials.json')).mode & 0o777).toBe(0o600);
  });

  it('has a working example of each kind', async () => {
    chat = await server.admin.chat('reasoner');
    const reasoned = await server.admin.say(chat, 'What is (2 + 3) * 4?');
    expect((await server.admin.steps(reasoned)).map(({ type }) => type)).toEqual([
      'thought',
      'action',
      'observation',
      'answer',
    ]);
    expect(reasoned.answer).toContain('20');
    expect((await server.admin.run('assistant', 'What is -5 + 1,000 * 3?')).answer).toContain('2995');
    expect((await server.admin.run('ticket-extractor', 'My "parcel" is late')).output.summary).toContain(
      'My "parcel" is late',
    );
  });

  it('refuses a second start on the same folder, and leaves the first running', async () => {
    expect(await refusal({})).toContain('Another Stepwell server is already using the data folder');
    expect(await server.admin.messages(chat)).toHaveLength(2);
  });

  it('starts again after kill -9, with its data and its key', async () => {
    await server.stop('SIGKILL');
    const again = await start();
    expect(again.admin.key).toBe(server.admin.key);
    expect((await again.admin.say(chat, '1 + 1')).answer).toContain('2');
    expect(await again.admin.messages(chat)).toHaveLength(4);
    server = again;
  });

  it('starts its PostgreSQL again when that is killed', async () => {
    process.kill(-Number.parseInt(readFileSync(pidFile, 'utf8'), 10), 'SIGKILL');
    await until(() => server.output.includes('the database is back'));
    expect(await server.admin.messages(chat)).toHaveLength(4);
  });

  it('spares a stranger that has the process id of a killed PostgreSQL', async () => {
    const [pid, ...rest] = readFileSync(pidFile, 'utf8').split('\n');
    server.child.kill('SIGSTOP');
    process.kill(-Number(pid), 'SIGKILL');
    await server.stop('SIGKILL');
    const stranger = spawn('sleep', ['60']);
    writeFileSync(pidFile, [stranger.pid, ...rest].join('\n'));
    server = await start();
    expect([stranger.exitCode, stranger.signalCode]).toEqual([null, null]);
    stranger.kill();
    await once(stranger, 'exit');
    expect(await server.admin.messages(chat)).toHaveLength(4);
  });

  it('takes PostgreSQL down with it', async () => {
    expect(await server.stop('SIGINT')).toBe(0);
    expect(() => statSync(pidFile)).toThrow('ENOENT');
  });
});

describe('with a model in the environment', () => {
  it('moves untouched examples to it, and gives its key and address to no other tenant', async () => {
    const settings = databaseSettings((await createDatabase('owner')).url);
    const first = await start(settings);
    await first.admin.put('/v1/profiles/reasoner', 'model: scripted/mine');
    await first.stop();

    const model = provider.model(({ headers }) =>
      JSON.stringify([headers.authorization, headers['x-host'], headers['openai-organization']]),
    );
    const hostOnly = { OPENAI_CUSTOM_HEADERS: 'X-Host: secret', OPENAI_ORG_ID: 'host-org', STEPWELL_EGRESS_ALLOW: '' };
    const second = await start({
      ...settings,
      ...hostOnly,
      OPENAI_API_KEY: 'host-key',
      OPENAI_BASE_URL: provider.baseUrl(),
    });
    const admin = first.admin.at(second);
    expect(second.output).toContain(`openai/${model.name}`);
    expect(second.output).not.toMatch(/sw_default|not a language model/);
    expect((await admin.run('assistant')).answer).toBe('["Bearer host-key",null,null]');
    expect((await admin.get('/v1/profiles/reasoner')).source).toBe('model: scripted/mine');

    const operator = admin.as(OPERATOR_KEY);
    const other = admin.as((await operator.post('/v1/tenants', { id: 'other' })).apiKey);
    expect(await other.list('/v1/providers')).toEqual([]);
    await other.put('/v1/providers/openai', { protocol: 'openai-chat', baseUrl: provider.baseUrl() });
    await other.put('/v1/profiles/p', { model: `openai/${model.name}` });
    expect((await other.run('p')).error.code).toBe('egress_denied');
    await operator.ok('PATCH', '/v1/tenants/other', { grants: { egress: ['127.0.0.0/8'] } });
    expect((await other.run('p')).answer).toBe('[null,null,null]');

    await admin.put('/v1/providers/openai', {
      protocol: 'openai-chat',
      baseUrl: provider.baseUrl(),
      apiKey: 'own-key',
    });
    await second.stop();
    const third = await start({ ...settings, OPENAI_API_KEY: 'host-key', OPENAI_BASE_URL: provider.baseUrl() });
    expect((await admin.at(third).run('assistant')).answer).toContain('own-key');
  });

  it('uses an Anthropic key from a .env file that Windows saved', async () => {
    const model = provider.model(({ headers }) => JSON.stringify([headers.authorization, headers['x-host']]));
    const lines = [
      `ANTHROPIC_API_KEY="host-key"`,
      `ANTHROPIC_BASE_URL=${provider.baseUrl('anthropic')}`,
      `STEPWELL_EXAMPLE_MODEL=${model.name}`,
    ];
    writeFileSync(join(cwd, '.env'), `\uFEFF${lines.join('\r\n')}\r\n`, 'utf16le');
    const hostOnly = { ANTHROPIC_CUSTOM_HEADERS: 'X-Host: secret', ANTHROPIC_AUTH_TOKEN: 'host-token' };
    const server = await start({ ...databaseSettings((await createDatabase()).url), ...hostOnly }).finally(() =>
      rmSync(join(cwd, '.env')),
    );
    expect((await server.admin.run('assistant')).answer).toBe('["Bearer host-key",null]');
  });
});

describe('with the settings of docker-compose.yml', () => {
  it('runs a chat as a plain database owner', async () => {
    const compose = parse(readFileSync(`${ROOT}docker-compose.yml`, 'utf8'));
    const command = JSON.parse(/^CMD (.*)$/m.exec(readFileSync(`${ROOT}Dockerfile`, 'utf8'))[1]);
    const given = databaseSettings((await createDatabase('owner')).url);
    // As Compose fills them in: a required variable must be given, and an optional one is empty.
    const environment = Object.fromEntries(
      Object.entries(compose.services.stepwell.environment).map(([name, value]) => [
        name,
        given[name] ?? value.replace(/^\$\{\w+:-\}$/, ''),
      ]),
    );
    const server = await startServer(environment, { cwd, args: command });
    servers.push(server);
    const admin = new Client(server.url, /sw_default_\w+/.exec(server.output)[0]);
    expect(await admin.get('/readyz')).toEqual({ status: 'ok' });
    expect((await admin.say(await admin.chat('assistant'), '6 * 7')).answer).toContain('42');
  });
});

// Node 20 cannot start a process again in place.
(NODE === process.execPath ? it : it.skip).each([
  ['keeps its heap small', {}, true],
  ["leaves its heap to the operator's choice", { NODE_OPTIONS: '--max-semi-space-size=32' }, false],
])('%s', async (_, env, hasOwnFlags) => {
  const server = await startServer({ ...databaseSettings((await createDatabase()).url), ...env }, { cwd });
  servers.push(server);
  const command = execSync(`ps -ww -o args= -p ${server.child.pid}`, { encoding: 'utf8' });
  expect([command.includes(' serve'), command.includes('--max-semi-space-size=8')]).toEqual([true, hasOwnFlags]);
});

describe('with wrong settings', () => {
  it('names each of them', async () => {
    const output = await refusal({
      DATABASE_URL: 'postgres://127.0.0.1/x',
      PORT: 'http',
      STEPWELL_SECRET_KEY: 'short',
      STEPWELL_EGRESS_ALLOW: 'a b',
    });
    for (const part of [
      'PORT must be',
      'STEPWELL_OPERATOR_KEY is required',
      'STEPWELL_SECRET_KEY is too short',
      '"a b" is not a host',
    ]) {
      expect(output).toContain(part);
    }
  });

  it('names a plugin that cannot be used, a database that is not there and a port that is taken', async () => {
    const { url } = await createDatabase();
    writeFileSync(join(cwd, 'broken.mjs'), 'export default { tools: [{ name: "idle" }] }');
    expect(await refusal({ STEPWELL_PLUGINS: 'broken.mjs' })).toContain(
      'broken.mjs cannot be loaded: `idle` in tools needs a function execute',
    );
    expect(await refusal(databaseSettings(`${url}_missing`))).toMatch(/The database cannot be used: .*does not exist/);
    expect(await refusal({ ...databaseSettings(url), PORT: `${provider.port}` })).toContain('it is in use');
  });
});
