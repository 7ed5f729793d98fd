import { createHash } from 'node:crypto';
import { describe, expect, it } from '@jest/globals';
import { parse } from 'yaml';
import { check, draft, untilEnded } from '../support/checks.js';
import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { tablesHolding } from '../support/fill-service.js';
import { gate, never, until } from '../support/waiting.js';

const deployment = useDeployment();

const ORDER_INPUT = { type: 'object', properties: { id: { type: 'string' } }, required: ['id'] };

/** A desk that looks an order up, or refunds it if its prompt says so. */
async function shopDesk(admin, more = {}) {
  const shop = await deployment.startService(({ url }) => `${url} is shipped`);
  const http = (name, method) => ({
    type: 'http',
    name,
    method,
    inputSchema: ORDER_INPUT,
    url: `${shop.url}/${name}/{{ input.id }}`,
  });
  const script = ({ system, last, lastRole }) => {
    const id = /order (\d+)/.exec(last)?.[1];
    if (lastRole === 'tool') return `Result: ${last}`;
    return id ? { calls: [{ name: system.includes('Refund') ? 'refund' : 'get_order', input: { id } }] } : 'Hello.';
  };
  const tools = [http('get_order', 'GET'), http('refund', 'POST'), 'remember', 'write_file'];
  return { shop, ...(await deployment.agent(admin, script, { systemPrompt: 'Look orders up.', tools, ...more })) };
}

function conversationRows({ id }) {
  const tables = ['chats', 'runs', 'messages', 'journal', 'notes', 'workspace_files', 'message_terms', 'deliveries'];
  const all = tables.map((table) => `SELECT t::text FROM stepwell.${table} t WHERE tenant_id = $1`).join(' UNION ALL ');
  return deployment.database.asSuperuser(`${all} ORDER BY 1`, [id]);
}

const LOOKS_UP = {
  name: 'looks up',
  input: 'Where is order 7?',
  toolResults: { get_order: 'on its way', refund: 'refunded' },
  expect: {
    called: [{ tool: 'get_order', input: { id: '7' } }],
    notCalled: ['refund'],
    answer: { contains: 'on its way' },
  },
};

it('shows what a draft breaks and refuses to publish it, with no call, chat or webhook', async () => {
  const admin = await deployment.tenant();
  const { id, shop } = await shopDesk(admin, { publishRequiresTests: true, tests: [LOOKS_UP] });
  const chat = await admin.chat(id, { user: 'buyer' });
  const [lookUp, greeting] = [await admin.say(chat, 'Where is order 1?'), await admin.say(chat, 'Hi.')];
  const receiver = await deployment.startService(() => 'ok');
  await admin.post('/v1/webhooks', { url: receiver.url });
  const before = await conversationRows(admin);
  const publish = (version) => admin.send('POST', `/v1/profiles/${id}/publish`, { version });

  const broken = await draft(admin, id, { systemPrompt: 'Refund orders.' });
  const posted = await admin.send('POST', `/v1/profiles/${id}/checks`, { version: broken, replay: { last: 10 } });
  const report = await untilEnded(admin, posted.body);

  expect(posted.status).toBe(202);
  expect(report).toMatchObject({
    status: 'completed',
    passed: 0,
    failed: 1,
    changed: 1,
    progress: { done: 3, total: 3 },
  });
  expect(report.results).toMatchObject([
    {
      runId: lookUp.id,
      input: 'Where is order 1?',
      changes: ['answer', 'toolCalls'],
      divergences: [{ tool: 'refund', input: { id: '1' } }],
      old: { version: 1, answer: 'Result: /get_order/1 is shipped', toolCalls: [{ tool: 'get_order' }], iterations: 2 },
      new: { answer: 'Result: refund is unavailable at the moment.', toolCalls: [{ tool: 'refund' }] },
    },
    {
      name: 'looks up',
      passed: false,
      failures: expect.arrayContaining(['refund({"id":"7"}) was called, and must not be.']),
    },
    { runId: greeting.id, changed: false },
  ]);
  const total = { runs: 2, failures: 0, toolCalls: 1, iterations: 3, usage: { inputTokens: 300, outputTokens: 60 } };
  expect(report.totals).toMatchObject({ old: total, new: total });
  expect(report.usage.inputTokens).toBe(500);
  expect(await publish(broken)).toMatchObject({ status: 409, body: { code: 'tests_not_passed' } });

  const mended = await draft(admin, id, { systemPrompt: 'Look orders up, politely.' });
  expect((await publish(mended)).body.detail).toContain('have not been run');
  expect(await check(admin, id, mended, { last: 10 })).toMatchObject({ passed: 1, failed: 0, changed: 0 });
  expect((await publish(mended)).body.liveVersion).toBe(mended);
  expect([(await publish(broken)).status, (await publish(1)).status]).toEqual([409, 200]);

  expect([shop.requests.length, receiver.requests.length]).toEqual([1, 0]);
  expect(await conversationRows(admin)).toEqual(before);
  expect((await admin.list(`/v1/profiles/${id}/checks`)).map(({ version }) => version)).toEqual([mended, broken]);
});

describe('the gate', () => {
  it('keeps what is saved as a draft, and is not passed by dropping the cases, the flag or the failed check', async () => {
    const admin = await deployment.tenant();
    const { id } = await shopDesk(admin, { publishRequiresTests: true, tests: [LOOKS_UP] });
    const path = `/v1/profiles/${id}`;
    const { definition } = await admin.get(path);

    expect(await admin.put(path, { ...definition, tests: [], publishRequiresTests: false })).toMatchObject({
      version: 2,
      liveVersion: 1,
      warnings: [expect.stringContaining('has no cases')],
    });
    await check(admin, id, 2);
    expect((await admin.send('POST', `${path}/publish`, { version: 2 })).status).toBe(409);

    expect((await admin.send('PUT', `${path}?publish=true`, { ...definition, systemPrompt: 'Refund.' })).status).toBe(
      409,
    );
    await admin.ok('DELETE', `/v1/checks/${(await check(admin, id, 3)).id}`);
    expect(await admin.get(`${path}/versions/3`)).toMatchObject({ testsPassed: false, wasLive: false, liveVersion: 1 });
    expect((await admin.send('PUT', `${path}/canary`, { version: 3, percent: 1 })).body.code).toBe('tests_not_passed');

    const good = { ...definition, name: 'Good' };
    await check(admin, id, (await admin.put(path, good)).version);
    expect(await admin.put(path, good)).toMatchObject({ version: 4, liveVersion: 4 });
  });
});

describe('tools in a case', () => {
  it('run only when they are named, and then with no approval', async () => {
    const admin = await deployment.tenant();
    const shop = await deployment.startService(() => 'done');
    const tools = [
      { type: 'http', name: 'pay', method: 'POST', url: shop.url, approval: 'required' },
      'remember',
      'write_file',
    ];
    const script = callsThenEchoes(
      { name: 'remember', input: { text: 'Likes tea.' } },
      { name: 'write_file', input: { path: 'a.txt', content: 'a' } },
      { name: 'pay' },
    );
    const canned = { remember: 'Saved.', write_file: 'Written.' };
    const tests = [
      { input: 'Go.', user: 'buyer' },
      {
        input: 'Go.',
        user: 'buyer',
        toolResults: canned,
        realTools: ['pay'],
        expect: { answer: { equals: 'Result: done' } },
      },
    ];
    const { id } = await deployment.agent(admin, script, { tools, tests });

    const { results } = await check(admin, id, 1);

    expect(results).toMatchObject([
      { name: 'case 1', passed: false },
      { name: 'case 2', passed: true },
    ]);
    expect(results[0].failures[2]).toMatch(/^pay has no result here/);
    expect(shop.requests).toHaveLength(1);
    expect(await conversationRows(admin)).toEqual([]);
  });

  it("uses neither a user's rate limit nor the cache", async () => {
    const admin = await deployment.tenant();
    const middleware = [{ 'rate-limit': { runs: 1 } }, 'cache'];
    const { id, requests } = await deployment.agent(admin, () => 'Hi.', {
      middleware,
      tests: [{ input: 'Go.', user: 'buyer', repeat: 3 }],
    });

    expect((await check(admin, id, 1)).passed).toBe(1);
    expect((await (await admin.token('buyer')).run(id)).answer).toBe('Hi.');
    expect(requests).toHaveLength(4);
  });
});

describe('a replay', () => {
  it('gives each run the history, variables, user and steering that it had, and nothing later', async () => {
    const admin = await deployment.tenant();
    const held = gate();
    const script = async ({ last, turns }) => {
      if (last !== 'Two.') return `After ${turns.length}.`;
      await held.pass();
      return { calls: [{ name: 'current_time' }] };
    };
    const systemPrompt = '{{ user }} {{ variables.plan }}';
    const { id, requests } = await deployment.agent(admin, script, {
      systemPrompt,
      tools: ['current_time'],
      memory: { toolResults: 1 },
    });
    const chat = await admin.chat(id, { user: 'buyer', variables: { plan: 'free' } });
    await admin.say(chat, 'One.');
    const steered = await admin.say(chat, 'Two.', { wait: false });
    await held.reached;
    await admin.say(chat, 'Be brief.', { wait: false, whenBusy: 'steer' });
    held.open();
    await admin.reaches(steered);
    await admin.ok('PATCH', `/v1/chats/${chat.id}`, { variables: { plan: 'gold' } });
    await admin.say(chat, 'Three.');
    const asked = () =>
      requests
        .splice(0)
        .map(({ system, turns }) => JSON.stringify([system, turns]))
        .toSorted();
    const then = asked();

    expect(await check(admin, id, 1, { last: 3 })).toMatchObject({ changed: 0, progress: { done: 3 } });
    expect(asked()).toEqual(then);
    expect(then).toHaveLength(4);
    expect((await admin.get(`/v1/runs/${steered.id}/case`)).warnings).toEqual([
      expect.stringContaining('earlier runs'),
      expect.stringContaining('steering'),
    ]);
  });

  it('repeats a denial, and takes a second equal call for a divergence', async () => {
    const admin = await deployment.tenant();
    const call = { name: 'current_time' };
    const script = ({ system, lastRole, last }) =>
      lastRole === 'tool' ? last : { calls: system ? [call, call] : [call] };
    const { id } = await deployment.agent(admin, script, { tools: [{ ...call, approval: 'required' }] });
    const run = await admin.run(id);
    await admin.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, { decision: 'deny', reason: 'No.' });
    await admin.reaches(run);

    expect((await check(admin, id, 1, { last: 1 })).results).toMatchObject([
      { changed: false, new: { answer: 'This call was denied: No.' } },
    ]);
    const twice = await check(admin, id, await draft(admin, id, { systemPrompt: 'Twice.' }), { last: 1 });
    expect(twice.results[0].divergences).toEqual([{ tool: 'current_time', input: {} }]);
  });

  it('shows the model just what it saw of a summarised chat, an edited input and a cut output', async () => {
    const admin = await deployment.tenant();
    const shop = await deployment.startService(() => 'long '.repeat(100));
    let summaries = 0;
    const summariser = deployment.provider.model(() => `Summary ${++summaries}.`);
    const script = (request) =>
      request.last === 'Call.'
        ? { calls: [{ name: 'get', input: { q: 'a' } }] }
        : {
            text: createHash('md5').update(JSON.stringify(request.turns)).digest('hex'),
            inputTokens: JSON.stringify(request.turns).length >> 2,
          };
    const { id } = await deployment.agent(admin, script, {
      tools: [{ type: 'http', name: 'get', url: shop.url, inputSchema: { type: 'object' }, approval: 'required' }],
      limits: { maxToolOutputChars: 100 },
      memory: { contextTokens: 1500, summaryModel: `openai-chat/${summariser.name}` },
    });
    const chat = await admin.chat(id);
    for (let turn = 0; turn < 14; turn++) await admin.say(chat, `Turn ${turn}. ${'Words. '.repeat(130)}`);
    const run = await admin.run(id, 'Call.');
    await admin.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, { decision: 'approve', input: { q: 'b' } });
    await admin.reaches(run);
    const bought = summaries;
    const { version } = await admin.post(`/v1/profiles/${id}/tests`, { runId: run.id });

    expect(await check(admin, id, version, { last: 20 })).toMatchObject({
      passed: 1,
      changed: 0,
      progress: { done: 16 },
    });
    expect([bought > 1, summaries]).toEqual([true, bought]);
  });

  it('counts a new failure as a change, and other tokens as none', async () => {
    const admin = await deployment.tenant();
    const { id } = await deployment.agent(admin, ({ system }) => ({ text: 'Same.', inputTokens: 100 + system.length }));
    await admin.run(id);

    const longer = await check(admin, id, await draft(admin, id, { systemPrompt: 'Longer.' }), { last: 1 });
    const failing = await check(admin, id, await draft(admin, id, { systemPrompt: '{{ variables.plan }}' }), {
      last: 1,
    });

    expect(longer).toMatchObject({
      changed: 0,
      totals: { old: { usage: { inputTokens: 100 } }, new: { usage: { inputTokens: 107 } } },
    });
    expect(failing).toMatchObject({
      changed: 1,
      totals: { new: { failures: 1 } },
      results: [{ changes: ['answer', 'status'] }],
    });
  });

  it("samples the newest real runs or the rated ones, and forgets a deleted user's", async () => {
    const admin = await deployment.tenant();
    const { id } = await deployment.agent(admin, ({ last }) => last);
    const buyer = await admin.token('buyer');
    const disliked = await buyer.run(id, 'private-words');
    await buyer.put(`/v1/runs/${disliked.id}/feedback`, { rating: 'down', comment: 'private-words' });
    const chat = await admin.chat(id);
    const newest = await admin.say(chat, 'New.');
    await admin.post(`/v1/chats/${chat.id}/fork`, {});
    await admin.run(id, 'A trial.', { version: 1 });
    const sample = async (replay) => (await check(admin, id, 1, replay)).results.map(({ runId }) => runId);

    expect(await sample({ last: 1 })).toEqual([newest.id]);
    expect(await sample({ last: 9, rating: 'down' })).toEqual([disliked.id]);

    await admin.ok('DELETE', '/v1/users/buyer');
    expect(await tablesHolding(deployment.database, 'private-words')).toEqual([]);
  });

  it('goes with the steps that it repeats, when retention removes those', async () => {
    const admin = await deployment.tenant();
    const { id } = await deployment.agent(admin, () => 'Hi.');
    const run = await admin.run(id);
    const report = await check(admin, id, 1, { last: 1 });

    await admin.put('/v1/settings', { retention: { stepsDays: 0.000_000_01 } });

    await until(async () => (await admin.get(`/v1/checks/${report.id}`)).results.length === 0);
    expect((await check(admin, id, 1, { last: 1 })).progress.total).toBe(0);
    expect((await admin.send('GET', `/v1/runs/${run.id}/case`)).body.code).toBe('steps_expired');
  });
});

describe('a past run as a case', () => {
  it('is added to a draft with the text kept, passes there, and fails where the behaviour is gone', async () => {
    const admin = await deployment.tenant();
    const { id, shop } = await shopDesk(admin);
    const { definition } = await admin.get(`/v1/profiles/${id}`);
    const source = `# The desk\nmodel: ${definition.model}\ntools: ${JSON.stringify(definition.tools)}\n`;
    await admin.put(`/v1/profiles/${id}`, source);
    const chat = await admin.chat(id, { user: 'buyer', variables: { plan: 'gold' } });
    await admin.say(chat, 'Hi: {{ there }}');
    const run = await admin.say(chat, 'Where is order 1?');

    const saved = await admin.post(`/v1/profiles/${id}/tests`, { runId: run.id, name: 'order 1' });

    const stored = await admin.get(`/v1/profiles/${id}/versions/3`);
    const call = { tool: 'get_order', input: { id: '1' } };
    expect(saved).toMatchObject({ version: 3, liveVersion: 2 });
    expect(stored.source.slice(0, source.length)).toBe(source);
    expect(stored.definition.tests).toEqual([
      {
        name: 'order 1',
        user: 'buyer',
        variables: { plan: 'gold' },
        history: [
          { role: 'user', content: 'Hi: {{ there }}' },
          { role: 'assistant', content: 'Hello.' },
        ],
        input: 'Where is order 1?',
        toolResults: [{ ...call, output: '/get_order/1 is shipped' }],
        expect: { called: [call], answer: { equals: run.answer } },
      },
    ]);
    expect(parse(await admin.get(`/v1/runs/${run.id}/case?name=order%201`, { accept: 'application/yaml' }))).toEqual(
      stored.definition.tests,
    );
    expect((await check(admin, id, 3)).passed).toBe(1);
    expect(
      (await check(admin, id, await draft(admin, id, { ...stored.definition, systemPrompt: 'Refund.' }))).failed,
    ).toBe(1);
    expect(shop.requests).toHaveLength(1);
  });
});

describe('a check as a job', () => {
  const cases = (count) => Array.from({ length: count }, (_, index) => ({ input: `Case ${index}.` }));

  it('shows its progress, and can be cancelled in the middle of a call', async () => {
    const admin = await deployment.tenant();
    const { id, requests } = await deployment.agent(admin, ({ last }) => (last === 'Case 0.' ? 'Hi.' : never()), {
      tests: cases(6),
    });
    const started = await admin.post(`/v1/profiles/${id}/checks`, { version: 1 });
    await until(() => requests.length === 3);
    expect(await admin.get(`/v1/checks/${started.id}`)).toMatchObject({
      status: 'running',
      progress: { done: 1, total: 6 },
    });

    expect(await admin.post(`/v1/checks/${started.id}/cancel`)).toMatchObject({ status: 'cancelled', passed: 1 });

    await until(() => requests.filter(({ abandoned }) => abandoned).length === 2);
    expect(requests).toHaveLength(3);
    expect((await admin.get(`/v1/profiles/${id}`)).testsPassed).toBeNull();
  });

  it('is charged to the tenant and not to the user, and ends when the budget does', async () => {
    const admin = await deployment.tenant();
    const { id } = await deployment.agent(admin, () => 'Hi.', {
      generation: { maxTokens: 40 },
      tests: [{ input: 'Go.', user: 'buyer', repeat: 3 }],
    });
    await check(admin, id, 1);
    await until(async () => (await admin.get('/v1/usage')).calls === 3);
    expect((await admin.get('/v1/usage?groupBy=profile,user')).data).toMatchObject([
      { profile: id, user: null, inputTokens: 300 },
    ]);

    await deployment.operator.put(`/v1/tenants/${admin.id}/limits`, { tokensPerMonth: 500 });

    expect(await check(admin, id, 1)).toMatchObject({
      status: 'failed',
      error: { code: 'budget_exceeded' },
      failed: 0,
    });
    expect((await admin.get('/v1/usage')).inputTokens).toBe(400);
  });

  it("waits while the tenant's chats have all its places, and takes none of them", async () => {
    const [admin, other] = [await deployment.tenant(), await deployment.tenant()];
    await deployment.operator.put(`/v1/tenants/${admin.id}/limits`, { concurrentRuns: 1 });
    const [live, tried] = [gate(), gate()];
    const script = async ({ last }) => (await { Slow: live, Case: tried }[last.slice(0, 4)]?.pass(), 'Hi.');
    const { id, requests } = await deployment.agent(admin, script, { tests: cases(1) });
    await admin.run(id, 'Slow.', { wait: false });
    await live.reached;

    const started = await admin.post(`/v1/profiles/${id}/checks`, { version: 1 });
    await until(async () => (await admin.get(`/v1/checks/${started.id}`)).status === 'running');
    const elsewhere = await deployment.agent(other, () => 'Hi.', { tests: cases(4) });
    expect((await check(other, elsewhere.id, 1)).passed).toBe(4);
    expect(requests).toHaveLength(1);

    live.open();
    await tried.reached;
    expect((await admin.run(id, 'Meanwhile.')).status).toBe('completed');
    tried.open();
    expect((await untilEnded(admin, started)).passed).toBe(1);
  });

  it('refuses an unknown version, a sample that is too large and one check too many; a repeated request makes one', async () => {
    const admin = await deployment.tenant();
    const { id } = await deployment.agent(admin, never, { tests: cases(1) });
    const post = (body, key?) =>
      admin.send('POST', `/v1/profiles/${id}/checks`, body, key && { 'idempotency-key': key });

    expect((await post({ version: 2 })).status).toBe(404);
    expect((await post({ version: 1, replay: { last: 501 } })).body.errors[0].path).toBe('replay.last');
    expect((await post({ version: 1 }, 'k')).body.id).toBe((await post({ version: 1 }, 'k')).body.id);
    const statuses = (await Promise.all(Array.from({ length: 22 }, () => post({ version: 1 })))).map(
      ({ status }) => status,
    );
    expect(statuses.filter((status) => status === 429)).toHaveLength(3);
    await deployment.operator.ok('DELETE', `/v1/tenants/${admin.id}`);
  });
});
