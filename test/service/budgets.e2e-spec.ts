import { setTimeout as sleep } from 'node:timers/promises';
import { useDeployment } from '../support/deployment.js';
import { found, settled, startEmbedder, startUpload, upload } from '../support/knowledge.js';
import { isSummaryRequest, tokensOf } from '../support/small-window.js';
import { expireHeartbeats } from '../support/tools.js';
import { gate, never, until } from '../support/waiting.js';

const deployment = useDeployment();
const limit = (admin, limits) => deployment.operator.put(`/v1/tenants/${admin.id}/limits`, limits);
const tokens = ({ inputTokens, outputTokens }) => inputTokens + outputTokens;
const post = (client, agent) => client.send('POST', '/v1/runs', { profile: agent.id, content: 'Go.', wait: true });
/** Counts its input as a provider does. The mock's replies have 20 tokens. */
const counting = (request, more = {}) => ({ text: ['ok'], inputTokens: tokensOf(request), ...more });

async function pricedTenant() {
  const admin = await deployment.tenant();
  await admin.put('/v1/providers/priced', {
    protocol: 'openai-chat',
    ...deployment.provider.settings('openai-chat'),
    price: { input: 1000, output: 2000 },
  });
  return admin;
}

describe('a budget', () => {
  let second;
  beforeAll(async () => (second = await deployment.startServer()));
  afterAll(() => second.stop());

  it.each([
    ['tokensPerMonth', 1200, tokens],
    ['usdPerMonth', 1.5, ({ costUsd }) => costUsd],
  ])('of %s holds against 50 parallel runs on two processes', async (name, budget, spentOf) => {
    const admin = await pricedTenant();
    const script = async (request) =>
      sleep(20, counting(request, { text: undefined, calls: [{ name: 'current_time' }] }));
    const agent = await deployment.agent(admin, script, {
      protocol: 'priced',
      tools: ['current_time'],
      generation: { maxTokens: 20 },
    });
    await limit(admin, { [name]: budget });
    const replies = await Promise.all(
      Array.from({ length: 50 }, (_, index) => post(index % 2 ? admin : admin.at(second), agent)),
    );
    expect(new Set(replies.map(({ body }) => body.code ?? body.error.code))).toEqual(new Set(['budget_exceeded']));

    const input = agent.requests.reduce((sum, request) => sum + tokensOf(request), 0);
    const output = agent.requests.length * 20;
    const billed = { inputTokens: input, outputTokens: output, costUsd: (input + 2 * output) / 1000 };
    const usage = await admin.get('/v1/usage');
    expect([tokens(usage), usage.costUsd]).toEqual([tokens(billed), expect.closeTo(billed.costUsd, 6)]);
    expect(spentOf(billed)).toBeLessThanOrEqual(budget);
    expect(spentOf(billed)).toBeGreaterThan(budget * 0.6);

    const refused = await post(admin, agent);
    expect([refused.status, refused.body.code, refused.headers.has('retry-after')]).toEqual([
      429,
      'budget_exceeded',
      true,
    ]);
    await limit(admin, {});
    expect((await post(admin, agent)).body.error.code).toBe('max_iterations');
  });
});

it('lowers maxTokens to what is left, and names the budget when that cuts the reply', async () => {
  const admin = await deployment.tenant();
  const agent = await deployment.agent(admin, ['free', counting, (request) => counting(request, { finish: 'length' })]);
  await admin.run(agent.id);
  await limit(admin, { tokensPerMonth: 1000 });
  const runs = [await admin.run(agent.id), await admin.run(agent.id)];
  const [free, first, next] = agent.requests.map(({ body }) => body.max_tokens);
  expect([free, first < 880, first - next]).toEqual([undefined, true, tokens(runs[0].usage)]);
  expect(runs.map(({ answer, error }) => answer ?? error.code)).toEqual(['ok', 'budget_exceeded']);
});

it('lets calls that name no length run side by side, and starts none that waited once the tenant is suspended', async () => {
  const admin = await deployment.tenant();
  const held = gate();
  const agent = await deployment.agent(admin, (request) => held.pass().then(() => counting(request)));
  await limit(admin, { tokensPerMonth: 3500 });
  const runs = await Promise.all(Array.from({ length: 5 }, () => admin.run(agent.id, 'Go.', { wait: false })));
  await Promise.all([until(() => agent.requests.length === 3), ...runs.map((run) => admin.reaches(run, 'running'))]);
  await deployment.operator.post(`/v1/tenants/${admin.id}/suspend`);
  held.open();
  await until(async () => (await deployment.database.asSuperuser('SELECT FROM stepwell.run_line')).length === 2);
  expect(agent.requests.map(({ body }) => body.max_tokens)).toEqual([1024, 1024, 1024]);
  await deployment.operator.post(`/v1/tenants/${admin.id}/resume`);
  for (const run of runs) expect((await admin.reaches(run)).answer).toBe('ok');
});

it.each(['embedder', 'tagger'])(
  'puts a file off, and does not fail it, when its %s meets a suspension before the worker is told',
  async (stage) => {
    const admin = await deployment.tenant();
    const query = (text) => deployment.database.asSuperuser(text, [admin.id]);
    await limit(admin, { tokensPerMonth: 1_000_000 });
    let calls = 0;
    await startEmbedder(deployment, admin, async () => {
      if (++calls === 1) await query('UPDATE stepwell.tenants SET suspended = true WHERE id = $1');
    });
    await deployment.agent(admin, () => '{}', { id: 'tagger', responseFormat: { schema: { type: 'object' } } });
    const taggers = stage === 'tagger' ? [{ type: 'profile', profile: 'tagger' }] : [];
    await admin.put('/v1/collections/docs', { embedder: 'vectors/small', taggers });
    // 300 blocks are two segments, each with a reservation of its own.
    const file = await startUpload(admin, 'a.txt', 'A dog.\n\n'.repeat(stage === 'embedder' ? 300 : 1));

    const PUT_OFF = `group_id = $1 AND data ->> 'kind' = 'file' AND start_after > now()`;
    await until(async () => (await query(`SELECT FROM stepwell_queue.job WHERE ${PUT_OFF}`)).length > 0);
    await deployment.operator.post(`/v1/tenants/${admin.id}/resume`);
    await query(`UPDATE stepwell_queue.job SET start_after = now() WHERE ${PUT_OFF}`);
    expect(await settled(admin, file)).toMatchObject({ status: 'ready', error: null });
  },
);

it("refuses a provider's test that waited for the budget once the tenant is suspended", async () => {
  const admin = await deployment.tenant();
  const held = gate();
  const agent = await deployment.agent(admin, (request) => held.pass().then(() => counting(request)), {
    generation: { maxTokens: 5000 },
  });
  await limit(admin, { tokensPerMonth: 3000 });
  await admin.run(agent.id, 'Go.', { wait: false });
  await until(() => agent.requests.length === 1);
  const tested = admin.send('POST', '/v1/providers/openai-chat/test', { model: 'any' });
  await sleep(500);
  await deployment.operator.post(`/v1/tenants/${admin.id}/suspend`);
  expect(await tested).toMatchObject({ status: 403, body: { code: 'tenant_suspended' } });
  held.open();
});

it('binds a run that was under way when it was set', async () => {
  const admin = await deployment.tenant();
  const held = gate();
  const script = [() => held.pass().then(() => ({ calls: [{ name: 'current_time' }] })), 'done'];
  const run = await admin.run((await deployment.agent(admin, script, { tools: ['current_time'] })).id, 'Go.', {
    wait: false,
  });
  await held.reached;
  await limit(admin, { tokensPerMonth: 130 });
  held.open();
  expect((await admin.reaches(run)).error.code).toBe('budget_exceeded');
});

it('is not refilled by deleting chats, nor by adding up the usage', async () => {
  const admin = await deployment.tenant();
  const agent = await deployment.agent(admin, () => 'ok');
  const chat = await admin.chat(agent.id, { user: 'ann' });
  await admin.say(chat, 'Go.');
  await admin.ok('DELETE', `/v1/chats/${chat.id}`);
  const before = await admin.get('/v1/usage?groupBy=user');
  const { asSuperuser } = deployment.database;
  await asSuperuser(`UPDATE stepwell.charges SET updated_at = now() - interval '1 minute'`);
  await until(
    async () => (await asSuperuser('SELECT FROM stepwell.charges WHERE tenant_id = $1', [admin.id])).length === 0,
  );
  expect([await admin.get('/v1/usage?groupBy=user'), tokens(before)]).toEqual([before, 120]);
  await admin.put('/v1/users/ann/limits', { tokensPerMonth: 150 });
  expect([(await post(await admin.token('ann'), agent)).status, (await post(admin, agent)).status]).toEqual([429, 200]);
  await limit(admin, { tokensPerMonth: 270 });
  expect((await post(admin, agent)).status).toBe(429);
});

it('holds each user to their own, by token and by chat, and no other tenant', async () => {
  const [admin, other] = [await deployment.tenant(), await deployment.tenant()];
  const agent = await deployment.agent(admin, () => 'ok');
  await other.put(`/v1/profiles/${agent.id}`, { model: agent.model });
  await admin.put('/v1/settings', { userLimits: { tokensPerMonth: 150 } });
  await admin.put('/v1/users/vip/limits', { tokensPerMonth: null });
  const twice = async (client) => [(await post(client, agent)).status, (await post(client, agent)).status];
  expect(await twice(await admin.token('ann'))).toEqual([200, 429]);
  expect(await twice(await admin.token('bob'))).toEqual([200, 429]);
  expect(await twice(await admin.token('vip'))).toEqual([200, 200]);
  expect(await twice(await other.token('ann'))).toEqual([200, 200]);
  await expect(admin.say(await admin.chat(agent.id, { user: 'ann' }), 'Go.')).rejects.toThrow(
    "This user's budget of 150 tokens",
  );
});

it('in dollars refuses a model with no price, and says how to set one', async () => {
  const admin = await deployment.tenant();
  const agent = await deployment.agent(admin, () => 'ok');
  await limit(admin, { usdPerMonth: 5 });
  expect([(await admin.run(agent.id)).error, agent.requests]).toEqual([
    { code: 'price_unknown', message: expect.stringContaining('price: { input, output }') },
    [],
  ]);
});

describe('every path', () => {
  it('is counted: sub-agents, guardrails, summaries, retries, cancelled calls, tests, embeddings and taggers', async () => {
    const admin = await deployment.tenant();
    await limit(admin, { tokensPerMonth: 1_000_000 });
    const child = await deployment.agent(admin, [{ text: ['half'], breaksOff: 'reset' }, 'done'], { id: 'child' });
    const judge = await deployment.agent(admin, () => '{"allowed":true}', { id: 'judge' });
    const script = (request) =>
      isSummaryRequest(request) || request.last !== 'Delegate.'
        ? 'fine'
        : { calls: [{ name: 'child', input: { task: 'Go.' } }] };
    const parent = await deployment.agent(admin, script, {
      id: 'parent',
      tools: [{ type: 'agent', profile: 'child' }],
      middleware: [{ guardrail: { input: [{ profile: 'judge' }] } }],
      memory: { contextTokens: 300 },
    });
    const chat = await admin.chat('parent');
    for (const message of ['Delegate.', 'word '.repeat(150), 'word '.repeat(150)])
      expect((await admin.say(chat, message)).answer).toBe('fine');
    expect(parent.requests.some(isSummaryRequest)).toBe(true);

    const held = gate();
    const slow = await deployment.agent(admin, [{ text: ['some', held.pass] }], { id: 'slow' });
    const run = await admin.run('slow', 'Go.', { wait: false });
    await held.reached;
    await admin.post(`/v1/runs/${run.id}/cancel`);
    const tested = deployment.provider.model(() => 'OK');
    await admin.post('/v1/providers/openai-chat/test', { model: tested.name });

    const tagger = await deployment.agent(admin, () => '{"mood":"calm"}', {
      id: 'tagger',
      responseFormat: { schema: { type: 'object' } },
    });
    await startEmbedder(deployment, admin);
    await admin.put('/v1/collections/docs', {
      embedder: 'vectors/small',
      taggers: [{ type: 'profile', profile: 'tagger' }],
    });
    await upload(admin, 'a.txt', 'A dog.');
    await found(admin, 'puppy');

    const { data } = await admin.get('/v1/usage?groupBy=profile,model');
    expect(data.map(({ profile, model, calls }) => [profile, model, calls])).toEqual(
      [
        [null, `openai-chat/${tested.name}`, 1],
        [null, 'vectors/small', 2],
        ['child', child.model, 2],
        ['parent', judge.model, judge.requests.length],
        ['parent', parent.model, parent.requests.length],
        ['slow', slow.model, 1],
        ['tagger', tagger.model, 1],
      ].toSorted((a, b) => (`${a[0] ?? ''} ${a[1]}` < `${b[0] ?? ''} ${b[1]}` ? -1 : 1)),
    );
    expect(await deployment.database.asSuperuser('SELECT FROM stepwell.charges WHERE held_until IS NOT NULL')).toEqual(
      [],
    );
  });

  it('is refused once it is used up', async () => {
    const admin = await deployment.tenant();
    const service = await startEmbedder(deployment, admin);
    await admin.put('/v1/collections/docs', { embedder: 'vectors/small' });
    await upload(admin, 'a.txt', 'A dog.');
    await limit(admin, { tokensPerMonth: 1 });
    expect((await upload(admin, 'b.txt', 'A hound.')).error.code).toBe('budget_exceeded');
    expect(await admin.post('/v1/search', { query: 'dog' })).toMatchObject({
      data: [{ text: 'A dog.' }],
      warnings: [expect.stringContaining('budget')],
    });
    expect((await admin.post('/v1/providers/vectors/test', { model: 'any' })).error.code).toBe('budget_exceeded');
    expect(service.requests).toHaveLength(1);
  });
});

describe('usage', () => {
  const USERS = ['=cmd|"/c calc"!A1', '@SUM(1)', 'ann;=1', 'bob'];
  let admin;
  beforeAll(async () => {
    admin = await pricedTenant();
    await deployment.agent(admin, () => 'ok', { id: 'desk', protocol: 'priced' });
    for (const user of USERS) await admin.say(await admin.chat('desk', { user }), 'Go.');
  });

  it('is paged by its groups, with the totals of all pages', async () => {
    const first = await admin.get('/v1/usage?groupBy=day,user&limit=3');
    const rest = await admin.get(`/v1/usage?groupBy=day,user&after=${first.next}`);
    expect([first, rest]).toMatchObject([
      { inputTokens: 400, outputTokens: 80, costUsd: 0.56, calls: 4 },
      { calls: 4, next: null },
    ]);
    expect([...first.data, ...rest.data].map(({ user }) => String(user)).toSorted()).toEqual(USERS);
    expect(await admin.get('/v1/usage?to=2020-02-29')).toMatchObject({
      from: '2020-02-01',
      calls: 0,
      costUsd: 0,
      data: [],
    });
    expect((await deployment.operator.get(`/v1/tenants/${admin.id}/usage?profile=desk`)).calls).toBe(4);
  });

  it('as CSV has no cell that a spreadsheet would run', async () => {
    const [head, ...rows] = (await admin.get('/v1/usage?groupBy=user', { accept: 'text/csv' })).trim().split('\r\n');
    expect(head).toBe('user,inputTokens,outputTokens,cachedInputTokens,costUsd,calls,unpricedCalls');
    expect(rows.toSorted()).toEqual(
      [`"'=cmd|""/c calc""!A1"`, `"'@SUM(1)"`, '"ann;=1"', '"bob"'].map((cell) => `${cell},100,20,30,0.14,1,0`),
    );
  });

  it.each([
    ['groupBy=usr', 'did you mean `user`'],
    ['from=2026-02-30', 'from'],
    ['from=0000-01-01', 'from'],
    ['from=2026-03-01&to=2026-02-01', 'not after'],
    ['after=x', '`next`'],
  ])('refuses %s', async (query, reason) => {
    expect((await admin.send('GET', `/v1/usage?${query}`)).body).toMatchObject({
      status: 422,
      detail: expect.stringContaining(reason),
    });
  });
});

it("keeps a live call's reservation, and releases a dead worker's", async () => {
  const admin = await deployment.tenant();
  const agent = await deployment.agent(admin, [never, counting]);
  await limit(admin, { tokensPerMonth: 500 });
  const run = await admin.run(agent.id, 'Go.', { wait: false });
  await until(() => agent.requests.length > 0);
  const { asSuperuser } = deployment.database;
  const shorten = () =>
    asSuperuser(`UPDATE stepwell.charges SET held_until = now() + interval '1 second' WHERE held_until IS NOT NULL`);
  await shorten();
  await until(
    async () =>
      (await asSuperuser(`SELECT FROM stepwell.charges WHERE held_until > now() + interval '5 seconds'`)).length === 1,
  );

  await deployment.server.stop('SIGKILL');
  deployment.server = await deployment.startServer();
  await shorten();
  await expireHeartbeats(deployment);
  expect((await admin.at(deployment.server).reaches(run)).answer).toBe('ok');
});
