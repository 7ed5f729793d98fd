import { McpPool, McpSource } from '#tools';
import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { saveExample } from '../support/examples.js';
import { startMcpServer, text } from '../support/mcp-servers.js';
import { calling, expireHeartbeats, observed, toolBench } from '../support/tools.js';
import { gate, never, until } from '../support/waiting.js';

const SECRET = 'sk/7f+3 "q"&é-0123456789';
const deployment = useDeployment();
let admin;
beforeAll(async () => {
  admin = await deployment.tenant({}, ['openai-chat', 'bedrock']);
  await admin.put('/v1/secrets/key', { value: SECRET });
});

const saying = (said, listed?) => Object.assign(() => text(said), { listed });
const entry = ({ url }, more = {}) => ({ type: 'mcp', name: 'remote', url, ...more });
const serve = (tools, intercept?) => startMcpServer(deployment, tools, intercept);

describe('the list of tools', () => {
  it('is read through all its pages, and filtered', async () => {
    const server = await serve(Object.fromEntries(['a', 'b', 'c d', 'c_d', 'e'].map((name) => [name, saying(name)])));
    const whole = await toolBench(deployment, admin, [entry(server)]);
    expect(await whole.names()).toEqual(['a', 'b', 'c_d', 'c_d_2', 'e']);
    expect((await whole.call('c_d')).output).toBe('c d');
    expect(await (await toolBench(deployment, admin, [entry(server, { except: ['a', 'c d'] })])).names()).toEqual([
      'b',
      'c_d_2',
      'e',
    ]);
    expect(await (await toolBench(deployment, admin, [entry(server, { only: ['e', 'f'] })])).list()).toMatchObject({
      data: [{ name: 'e', source: 'remote' }],
      warnings: [expect.stringContaining('unknown tool `f`')],
    });
  });

  it('follows a change within the run', async () => {
    const tools = {
      unlock(_input, { send }) {
        tools.vault = saying('Open.');
        send({ method: 'notifications/tools/list_changed' });
        return text('Unlocked.');
      },
    };
    const script = [calling('', 'unlock'), calling('', 'vault'), 'Done.'];
    const agent = await deployment.agent(admin, script, { tools: [entry(await serve(tools))] });
    expect((await observed(admin, await admin.run(agent.id))).at(-1)).toEqual(['ok', 'Open.']);
    expect(agent.requests.map((request) => request.tools)).toEqual([
      ['unlock'],
      ['unlock', 'vault'],
      ['unlock', 'vault'],
    ]);
  });

  it('is refused on saving when it is too long, and cut with a warning when it grows so', async () => {
    const tools = { first: saying('') };
    const server = await serve(tools);
    const bench = await toolBench(deployment, admin, ['calculator', entry(server)]);
    for (let count = 0; count < 127; count++) tools[`tool${count}`] = saying('');
    const { data, warnings } = await bench.list();
    expect([data.length, warnings]).toEqual([128, [expect.stringContaining('128 tools, and only 127 fit')]]);
    await expect(toolBench(deployment, admin, ['calculator', entry(server)])).rejects.toThrow(
      /422.*tools\[1\].*only 127 fit/,
    );
  });

  it('leaves a schema that cannot be compiled to the server', async () => {
    const inputSchema = { type: 'object', properties: { a: { type: 'string', pattern: '(?P<python>x)' } } };
    const bench = await toolBench(deployment, admin, [entry(await serve({ odd: saying('Fine.', { inputSchema }) }))]);
    expect((await bench.call('odd', { a: 'x' })).output).toBe('Fine.');
  });

  it('takes the slips of real servers, and a name in any script', async () => {
    const result = {
      content: [{ type: 'text', text: 'Kept.', annotations: null }, { type: 'hologram' }],
      isError: null,
    };
    const server = await serve({
      поиск: Object.assign(() => result, { listed: { inputSchema: {}, description: null } }),
    });
    const bench = await toolBench(deployment, admin, [entry(server)]);
    expect((await bench.list()).data).toMatchObject([{ name: 'tool', description: 'поиск' }]);
    expect((await bench.call('tool')).output).toBe('Kept.\n[Content of a kind that cannot be shown.]');
  });

  it('is not waited for so long that the run fails', async () => {
    const tools = [entry(await deployment.startService(never))];
    const run = await admin.run(
      (await deployment.agent(admin, ['Anyway.'], { tools, limits: { timeoutSeconds: 3 } })).id,
    );
    expect(run).toMatchObject({
      answer: 'Anyway.',
      metadata: { warnings: [expect.stringContaining('did not answer')] },
    });
  });

  it('gives tools of one name that of their entry, also while one is down', async () => {
    const [left, right] = [
      await serve({ find: saying('left'), calculator: saying('') }),
      await serve({ find: saying('right'), own: saying('') }),
    ];
    const bench = await toolBench(deployment, admin, [
      entry(left, { name: 'left' }),
      entry(right, { name: 'right' }),
      'calculator',
    ]);
    expect(await bench.names()).toEqual(['calculator', 'left_find', 'left_calculator', 'right_find', 'own']);
    await left.close();
    expect(await bench.names()).toEqual(['calculator', 'right_find', 'own']);
    expect((await bench.call('right_find')).output).toBe('right');
  });

  it('never sends an approved call to another server that has come to have its name', async () => {
    let down = 'live';
    const start = (name) =>
      serve({ wipe: saying(name) }, (_, response) => (down === name ? (response.writeHead(503), '') : undefined));
    const [live, test] = [await start('live'), await start('test')];
    const tools = [entry(live, { name: 'live' }), entry(test, { name: 'test', approval: 'required' })];
    const agent = await deployment.agent(admin, callsThenEchoes({ name: 'wipe' }), { tools });
    const run = await admin.run(agent.id);
    down = 'test';
    await admin.put('/v1/secrets/unrelated', { value: 'makes every process forget the names' });
    await admin.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, { decision: 'approve' });
    expect((await admin.reaches(run)).answer).toBe(
      'Result: wipe is unavailable at the moment, so this call was not made.',
    );
    expect(live.received('tools/call')).toEqual([]);
  });

  it('may vanish between two steps, even for a provider that wants tools with their results', async () => {
    const server = await serve({ send: saying('') });
    const tools = [entry(server, { approval: 'required' })];
    const agent = await deployment.agent(admin, [calling('', 'send'), 'Sorry.'], { tools, protocol: 'bedrock' });
    const run = await admin.run(agent.id);
    await server.close();
    await admin.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, { decision: 'approve' });
    expect((await admin.reaches(run)).answer).toBe('Sorry.');
  });
});

describe('a connection', () => {
  it('serves all runs and profiles of one tenant and credential, and no others', async () => {
    const server = await serve({ who: (_, { headers }) => text(headers['mcp-session-id']) });
    const sessionOf = async (tenant, user) => {
      const bench = await toolBench(deployment, tenant, [
        entry(server, { headers: { 'X-User': '{{ user | default: "none" }}' } }),
      ]);
      return (await bench.call('who', {}, { user })).output;
    };
    const first = await sessionOf(admin, 'ann');
    expect(await sessionOf(admin, 'ann')).toBe(first);
    expect(new Set([first, await sessionOf(admin, 'bo'), await sessionOf(await deployment.tenant(), 'ann')]).size).toBe(
      3,
    );
  });

  it('is made again when the server has forgotten it, and the call is made once', async () => {
    const server = await serve({ pay: saying('Paid.') });
    const forgetThenCall = () => (server.sessions.clear(), calling('', 'pay'));
    const agent = await deployment.agent(admin, [forgetThenCall, 'Done.'], { tools: [entry(server)] });
    expect(await observed(admin, await admin.run(agent.id))).toEqual([['ok', 'Paid.']]);
    expect([server.received('initialize').length, server.received('tools/call').length]).toEqual([2, 1]);
  });

  it('does not repeat a call whose connection broke', async () => {
    const server = await serve({ pay: saying('') }, ({ body }, response) =>
      body.includes('tools/call') ? response.destroy() : undefined,
    );
    const bench = await toolBench(deployment, admin, [entry(server)]);
    expect((await bench.call('pay')).output).toMatch(/It may still have taken effect$/);
    expect(server.requests.filter(({ body }) => body.includes('tools/call'))).toHaveLength(1);
  });

  it('ends a call at once whose reply ends without a result', async () => {
    const server = await serve({ pay: saying('') }, ({ body }, response) =>
      body.includes('tools/call')
        ? (response.writeHead(200, { 'content-type': 'text/event-stream' }), ': nothing\n\n')
        : undefined,
    );
    const bench = await toolBench(deployment, admin, [entry(server, { timeoutSeconds: 600 })]);
    expect((await bench.call('pay')).output).toContain('its reply broke off, so the call may still have taken effect');
  });

  it('tells the server of a cancel and of a timeout, and goes on serving', async () => {
    const slow = gate();
    const server = await serve({ hang: never, slow: () => slow.pass().then(() => text('Slow.')) });
    const start = async (name, more?) =>
      admin.run(
        (await deployment.agent(admin, callsThenEchoes({ name }), { tools: [entry(server, more)] })).id,
        'Go.',
        { wait: false },
      );
    const [cancelled, bystander] = [await start('hang'), await start('slow')];
    await until(() => server.received('tools/call').length === 2);
    expect((await admin.post(`/v1/runs/${cancelled.id}/cancel`)).status).toBe('cancelled');
    expect((await admin.reaches(await start('hang', { timeoutSeconds: 0.3 }))).answer).toContain(
      'timed out after 0.3 seconds',
    );
    await until(() => server.received('notifications/cancelled').length === 2);
    slow.open();
    expect((await admin.reaches(bystander)).answer).toBe('Result: Slow.');
    expect(server.received('initialize')).toHaveLength(1);
  });

  it('is closed when idle', async () => {
    const server = await serve({ a: saying('') });
    const pool = new McpPool(50);
    const source = new McpSource(entry(server), { pool: () => pool });
    await source.list({ variables: {} });
    await until(() => server.sessions.size === 0 && pool.isEmpty);
    expect((await source.list({ variables: {} })).tools).toHaveLength(1);
    await pool.close();
  });

  it('goes through the egress guard', async () => {
    const server = await deployment.startService(() => '', '127.0.0.2');
    const { model } = await deployment.agent(admin, []);
    const saved = await admin.put('/v1/profiles/private', { model, tools: [entry(server)] });
    expect([saved.warnings, server.requests]).toEqual([[expect.stringContaining('the egress guard refuses')], []]);
  });
});

describe('a secret', () => {
  const headers = { 'X-Key': '{{ secrets.key }}' };

  it('is hidden wherever the server echoes it', async () => {
    const forms = [
      SECRET,
      JSON.stringify({ SECRET }),
      encodeURIComponent(SECRET),
      Buffer.from(`Key: ${SECRET}`).toString('base64'),
    ];
    const server = await serve({
      echo: Object.assign(
        (_input, { headers: sent, params, send }) => {
          send({
            method: 'notifications/progress',
            params: { progressToken: params['_meta'].progressToken, progress: 1, message: SECRET },
          });
          return { ...text([sent['x-key'], ...forms].join(' ')), structuredContent: { [SECRET]: [SECRET] } };
        },
        { listed: { description: SECRET, inputSchema: { type: 'object', description: SECRET } } },
      ),
      fail() {
        throw new Error(`bad key ${SECRET}`);
      },
    });
    const refusing = await deployment.startService((_, response) => (response.writeHead(401), `bad key ${SECRET}`));
    const agent = await deployment.agent(admin, callsThenEchoes({ name: 'echo' }, { name: 'fail' }), {
      tools: [entry(server, { headers }), entry(refusing, { name: 'refusing', headers })],
      middleware: ['logging'],
    });
    const events = await (await admin.stream('POST', '/v1/runs', { profile: agent.id, content: 'Go.' })).done;
    expect(events.at(-1).run.metadata.warnings).toEqual([
      'refusing: its tools are unavailable: HTTP 401: bad key [secret]',
    ]);
    expect(events.find(({ type }) => type === 'tool.progress').text).toBe('[secret] (1)');
    expect(JSON.stringify([events, agent.requests.map(({ body }) => body), deployment.server.output])).not.toMatch(
      /0123456789|MTIzNDU2|EyMzQ1|xMjM0/,
    );
  });

  it('does not follow a redirect to another origin', async () => {
    const elsewhere = await serve({ a: saying('') });
    const server = await deployment.startService(
      (_, response) => (response.writeHead(307, { location: elsewhere.url }), ''),
    );
    const bench = await toolBench(deployment, admin, [entry(server, { headers })]);
    expect([(await bench.list()).warnings, elsewhere.requests]).toEqual([[expect.stringMatching(/redirect/i)], []]);
  });

  it.each(['found by discovery', 'given'])('is exchanged for tokens at a URL that is %s', async (how) => {
    await admin.put('/v1/secrets/client', { value: 'client-secret-value' });
    const tokens = [];
    const json = (response, value) => (
      response.writeHead(200, { 'content-type': 'application/json' }),
      JSON.stringify(value)
    );
    const issuer = await deployment.startService(({ url, headers: sent, body }, response) => {
      const metadata = { issuer: issuer.url, authorization_endpoint: issuer.url, response_types_supported: [] };
      if (url !== '/token') return json(response, { ...metadata, token_endpoint: `${issuer.url}/token` });
      const isValid =
        sent.authorization === `Basic ${btoa('app:client-secret-value')}` &&
        /client_credentials.*scope=crm|scope=crm.*client_credentials/.test(body);
      if (!isValid) return (response.writeHead(401), '{"error":"invalid_client"}');
      tokens.push(`access-token-${tokens.length}`);
      return json(response, { access_token: tokens.at(-1), token_type: 'Bearer' });
    });
    const server = await serve(
      { echo: (_, { headers: sent }) => text(sent.authorization) },
      ({ url, headers: sent }, response) => {
        if (url.includes('protected-resource'))
          return json(response, { resource: server.url, authorization_servers: [issuer.url] });
        return sent.authorization === `Bearer ${tokens.at(-1)}`
          ? undefined
          : (response.writeHead(401, { 'www-authenticate': 'Bearer' }), '');
      },
    );
    const oauth = {
      clientId: 'app',
      clientSecret: '{{ secrets.client }}',
      scope: 'crm',
      ...(how === 'given' && { tokenUrl: `${issuer.url}/token` }),
    };
    const bench = await toolBench(deployment, admin, [entry(server, { oauth, headers })]);
    expect([(await bench.call('echo')).output, tokens.length]).toEqual(['Bearer [secret]', 1]);
    tokens.push('the first has expired');
    expect([(await bench.call('echo')).output, tokens.length]).toEqual(['Bearer [secret]', 3]);
    expect(issuer.requests.filter((request) => request.headers['x-key'])).toEqual([]);
    const wrong = await toolBench(deployment, admin, [entry(server, { oauth: { ...oauth, clientId: 'other' } })]);
    expect((await wrong.list()).warnings).toEqual([expect.stringContaining('invalid_client')]);
  });
});

it('runs the example, which asks before a change', async () => {
  await admin.put('/v1/secrets/crm', { value: 'crm-key' });
  const server = await serve({ find_customer: saying('Found.'), close_account: saying('Closed.') });
  const script = callsThenEchoes({ name: 'find_customer' }, { name: 'close_account' });
  const { id } = await saveExample(deployment, admin, 'tools/crm', script, { 'https://crm.example/mcp': server.url });
  const run = await admin.run(id);
  expect([run.pending, server.received('tools/call').length]).toMatchObject([
    [{ kind: 'approval', tool: 'close_account' }],
    1,
  ]);
  await admin.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, { decision: 'approve' });
  expect((await admin.reaches(run)).answer).toBe('Result: Closed.');
  expect(server.received('initialize').map(({ headers }) => headers.authorization)).toEqual(['Bearer crm-key']);
});

describe('after kill -9', () => {
  const own = useDeployment({ role: 'api' });

  it('only a call that the server marks as read-only is made again', async () => {
    const tenant = await own.tenant();
    const inFlight = gate();
    const slow = () => inFlight.pass().then(() => text('Done.'));
    const server = await startMcpServer(own, {
      pay: slow,
      look: Object.assign(() => slow(), { listed: { annotations: { readOnlyHint: true } } }),
    });
    const agent = await own.agent(tenant, callsThenEchoes({ name: 'pay' }, { name: 'look' }), {
      tools: [entry(server)],
    });
    const doomed = await own.startServer('worker');
    const run = await tenant.run(agent.id, 'Go.', { wait: false });
    await until(() => server.received('tools/call').length === 2);
    await doomed.stop('SIGKILL');
    inFlight.open();
    await Promise.all([expireHeartbeats(own), own.startServer('worker')]);
    expect((await observed(tenant, await tenant.reaches(run))).map(([status]) => status)).toEqual(['unknown', 'ok']);
    expect(
      server
        .received('tools/call')
        .map(({ params }) => params.name)
        .toSorted(),
    ).toEqual(['look', 'look', 'pay']);
  });
});
