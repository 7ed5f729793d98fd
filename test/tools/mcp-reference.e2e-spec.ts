import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createMcpHandler, McpServer } from '@modelcontextprotocol/server';
import { createExecutor, defineProfile } from '../../libs/agent/src/library.js';
import { ScriptedModel } from '../../libs/agent/src/testing.js';
import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { EVERYTHING, FILESYSTEM, startEverything, text } from '../support/mcp-servers.js';
import { calling, observed, STEPPERS, toolBench } from '../support/tools.js';
import { until } from '../support/waiting.js';

const folder = mkdtempSync(join(tmpdir(), 'stepwell-mcp-'));
const mcpServers = {
  files: { command: process.execPath, args: [FILESYSTEM, join(folder, '{{ tenant }}')] },
  everything: { command: process.execPath, args: [EVERYTHING, 'stdio'], env: { DECLARED: 'yes' } },
  broken: { command: process.execPath, args: ['-e', 'console.error("operator-only"); process.exit(1)'] },
};
writeFileSync(join(folder, 'servers.json'), JSON.stringify({ mcpServers }));
const deployment = useDeployment({ env: { STEPWELL_MCP_SERVERS: join(folder, 'servers.json') } });
afterAll(() => rmSync(folder, { recursive: true }));

describe.each(['streamableHttp', 'sse'])('server-everything over %s', (transport) => {
  let admin, server, tools, bench;
  beforeAll(async () => {
    [admin, server] = await Promise.all([deployment.tenant(), startEverything(transport)]);
    tools = [{ type: 'mcp', name: 'all', url: server.url }];
    bench = await toolBench(deployment, admin, tools);
  });
  afterAll(() => server.stop());

  it.each(STEPPERS)('is called by a model, with %s', async (stepper) => {
    const agent = await deployment.agent(admin, [calling(stepper, 'get-sum', { a: 2, b: 3 }), 'Five.'], {
      stepper,
      tools,
    });
    expect(await observed(admin, await admin.run(agent.id))).toEqual([['ok', 'The sum of 2 and 3 is 5.']]);
  });

  it('gives images, structured content, links and errors', async () => {
    expect(await bench.call('get-tiny-image')).toMatchObject({
      output: expect.stringContaining('[Image 1]'),
      images: [{ mediaType: 'image/png', data: expect.stringMatching(/^iVBOR/) }],
    });
    const weather = await bench.call('get-structured-content', { location: 'Chicago' });
    expect(weather.data).toEqual(JSON.parse(weather.output));
    expect((await bench.call('get-resource-links', { count: 1 })).output).toContain('[Resource: ');
    expect((await bench.call('get-resource-reference', { resourceId: -1 })).status).toBe('error');
    await expect(bench.call('get-sum', { a: 'two' })).rejects.toThrow('input.a');
  });

  it('streams progress', async () => {
    const call = { name: 'trigger-long-running-operation', input: { duration: 0.3, steps: 3 } };
    const agent = await deployment.agent(admin, callsThenEchoes(call), { tools });
    const events = await (await admin.stream('POST', '/v1/runs', { profile: agent.id, content: 'Go.' })).done;
    expect(events.filter(({ type }) => type === 'tool.progress').map((event) => event.text)).toEqual(
      expect.arrayContaining(['1/3', '2/3']),
    );
  });

  it('ends a call whose server dies, warns while it is down, and is back after its restart', async () => {
    const call = { name: 'trigger-long-running-operation', input: { duration: 600, steps: 6000 } };
    const agent = await deployment.agent(admin, [{ calls: [call] }, 'Lost.', 'Without.'], {
      tools: [{ ...tools[0], timeoutSeconds: 600 }, 'calculator'],
    });
    const { events, done } = await admin.stream('POST', '/v1/runs', { profile: agent.id, content: 'Go.' });
    await until(() => events.some(({ type }) => type === 'tool.progress'));
    await server.stop();
    expect(await observed(admin, (await done).at(-1).run)).toEqual([
      ['error', expect.stringContaining('The call to all failed')],
    ]);

    expect(await admin.run(agent.id)).toMatchObject({
      answer: 'Without.',
      metadata: { warnings: [expect.stringMatching(/^all: its tools are unavailable: .*ECONNREFUSED/)] },
    });
    expect(agent.requests.at(-1)).toMatchObject({
      tools: ['calculator'],
      system: expect.stringContaining('all are unavailable'),
    });
    await server.start();
    expect((await bench.call('echo', { message: 'back' })).output).toBe('Echo: back');
    await server.stop();
    await server.start();
    expect((await bench.call('echo', { message: 'again' })).output).toBe('Echo: again');
  });
});

it('speaks to a server that has only the newest revision', async () => {
  const handler = createMcpHandler(
    () => {
      const server = new McpServer({ name: 'new', version: '1' });
      server.registerTool('hello', { description: 'Greets.' }, () => text('Hello.'));
      return server;
    },
    { legacy: 'reject' },
  );
  const service = await deployment.startService(async ({ method, url, headers, body }, response) => {
    const reply = await handler.fetch(new Request(service.url + url, { method, headers, body: body || undefined }));
    response.writeHead(reply.status, Object.fromEntries(reply.headers));
    for await (const chunk of reply.body ?? []) response.write(chunk);
    return '';
  });
  const bench = await toolBench(deployment, await deployment.tenant(), [
    { type: 'mcp', name: 'new', url: service.url },
  ]);
  expect((await bench.call('hello')).output).toBe('Hello.');
  await handler.close();
});

describe('a stdio server', () => {
  const files = [{ type: 'mcp', name: 'files', server: 'files' }];
  async function granted() {
    const admin = await deployment.tenant({ grants: { tools: ['files', 'everything', 'broken'] } });
    mkdirSync(join(folder, admin.id));
    return admin;
  }

  it('runs once for each tenant that is granted it, until the grant is taken back', async () => {
    const [left, right] = [await granted(), await granted()];
    const [own, other] = [await toolBench(deployment, left, files), await toolBench(deployment, right, files)];
    const path = join(folder, left.id, 'note.txt');
    await own.call('write_file', { path, content: 'Mine.' });
    expect(readFileSync(path, 'utf8')).toBe('Mine.');
    expect(await other.call('read_text_file', { path })).toMatchObject({
      status: 'error',
      output: expect.stringContaining('Access denied'),
    });
    await deployment.operator.ok('PATCH', `/v1/tenants/${left.id}`, { grants: { tools: [] } });
    expect(await own.list()).toMatchObject({
      data: [],
      warnings: [expect.stringContaining('unknown MCP server `files`')],
    });
  });

  it("has a minimal environment, and what it says of a failure is the operator's", async () => {
    const tools = ['everything', 'broken'].map((name) => ({ type: 'mcp', name, server: name }));
    const bench = await toolBench(deployment, await granted(), tools);
    expect(Object.keys(JSON.parse((await bench.call('get-env')).output)).toSorted()).toEqual(['DECLARED', 'PATH']);
    expect((await bench.list()).warnings).toEqual([
      'broken: its tools are unavailable: it did not start: Connection closed',
    ]);
    expect(deployment.server.output).toContain('operator-only');
  });

  it.each([
    [files[0], 'unknown MCP server `files`'],
    [{ type: 'mcp', name: 'own', command: 'touch', args: ['x'] }, 'cannot start a program here'],
    [{ type: 'mcp', name: 'nowhere' }, 'needs exactly one of `url` and `server`'],
  ])('is refused to a tenant as %j', async (tool, reason) => {
    await expect(toolBench(deployment, await deployment.tenant(), [tool])).rejects.toThrow(reason);
  });

  it('is any program in the library', async () => {
    writeFileSync(join(folder, 'hello.txt'), 'Hello.');
    const tools = [
      { type: 'mcp', name: 'files', command: process.execPath, args: [FILESYSTEM, folder], only: ['read_text_file'] },
      { type: 'mcp', name: 'broken', ...mcpServers.broken },
    ];
    const model = new ScriptedModel([
      { toolCalls: [{ name: 'read_text_file', input: { path: join(folder, 'hello.txt') } }] },
      { afterTool: '*', text: '{{ result }}' },
    ]);
    const executor = createExecutor(defineProfile({ model: 'any/any', tools }), { model });
    const result = await executor.execute('Go.', { logger: { info() {}, warn() {} } }).finally(() => executor.close());
    expect(result).toMatchObject({
      answer: 'Hello.',
      metadata: { warnings: [expect.stringContaining('It said: operator-only')] },
    });
  });
});

it('stops the start when the file of servers is wrong', async () => {
  writeFileSync(join(folder, 'wrong.json'), '{ "mcpServers": { "a": { "comand": "x" } } }');
  const server = deployment.spawnServer('all', { STEPWELL_MCP_SERVERS: join(folder, 'wrong.json') });
  expect([await server.exited, server.output]).toEqual([1, expect.stringContaining('did you mean `command`')]);
});
