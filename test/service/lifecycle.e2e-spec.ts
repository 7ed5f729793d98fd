import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { fillKnowledge } from '../support/fill-knowledge.js';
import { fillService, tablesHolding } from '../support/fill-service.js';
import { durable } from '../support/socket.js';
import { gate, never, until } from '../support/waiting.js';

const deployment = useDeployment();
const sql = (text, params?) => deployment.database.asSuperuser(text, params);
const TIME = { name: 'current_time' };

it('pauses a suspended tenant at the next step, and goes on when it is resumed', async () => {
  const [admin, other] = [await deployment.tenant(), await deployment.tenant()];
  const held = gate();
  const agent = await deployment.agent(admin, [() => held.pass().then(() => ({ calls: [TIME] })), 'done'], {
    tools: [TIME],
  });
  const run = await admin.run(agent.id, 'Go.', { wait: false });
  const socket = await admin.socket();
  await Promise.all([held.reached, socket.ask({ type: 'subscribe', runId: run.id })]);
  expect((await deployment.operator.post(`/v1/tenants/${admin.id}/suspend`)).suspended).toBe(true);
  expect(await socket.closed).toBe(4403);
  expect((await admin.send('GET', '/v1/chats')).body.code).toBe('tenant_suspended');
  held.open();
  await until(async () => (await sql('SELECT FROM stepwell.run_line')).length === 1);
  expect([agent.requests.length, (await admin.get('/v1/usage')).calls, await other.list('/v1/chats')]).toEqual([
    1,
    1,
    [],
  ]);
  await deployment.operator.post(`/v1/tenants/${admin.id}/resume`);
  expect((await admin.reaches(run)).answer).toBe('done');
});

it('exports all of a tenant but its credentials, with chats that can be imported', async () => {
  const admin = await deployment.tenant();
  const agent = await deployment.agent(admin, () => 'ok');
  const chats = await Promise.all(Array.from({ length: 25 }, () => admin.chat(agent.id)));
  await admin.say(chats[0], 'Keep this.');
  await admin.put(`/v1/chats/${chats[0].id}/workspace/a.bin`, Buffer.alloc(200, 255));
  await admin.put('/v1/secrets/shop', { value: 'hidden-value' });
  await admin.put('/v1/skills/tea', '---\ndescription: Tea.\n---');
  await fillKnowledge(admin, 'docs', 'words');
  await fillService(deployment, admin, agent.id);
  const text = await (await admin.fetch('GET', '/v1/export')).text();
  const lines = text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const byType = Object.groupBy(lines, ({ type }) => type);
  expect(Object.keys(byType).join(' ')).toBe(
    'export tenant key provider secret skillFile profile profileVersion userLimits chat workspaceFile note collection file tag upload block classifier checkpoint webhook delivery audit usage end',
  );
  expect(lines.at(-1).count).toBe(lines.length - 2);
  expect(byType.chat.map(({ id }) => id)).toEqual(
    (await sql('SELECT id FROM stepwell.chats WHERE tenant_id = $1 ORDER BY id', [admin.id])).map(({ id }) => id),
  );
  expect(Buffer.from(byType.workspaceFile[0].data.base64, 'base64')).toEqual(Buffer.alloc(200, 255));
  expect(text).not.toMatch(/hidden-value|key-of-|whsec_|"v1\.[\da-f]{8}\.|"hash"/);
  const copy = await admin.post('/v1/chats/import', byType.chat.find(({ id }) => id === chats[0].id).data);
  expect((await admin.messages(copy)).map(({ content }) => content)).toEqual(['Keep this.', 'ok']);
});

it("deletes a tenant in the middle of its work, and leaves only the operator's record", async () => {
  const admin = await deployment.tenant({ id: 'doomed-tenant' });
  const done = await deployment.agent(admin, () => 'doomed-text');
  await fillKnowledge(admin, 'docs', 'doomed-text');
  await fillService(deployment, admin, done.id);
  const stuck = await deployment.agent(admin, () => ({ text: ['doomed-text', never] }));
  await deployment.operator.put('/v1/tenants/doomed-tenant/limits', { concurrentRuns: 2, tokensPerMonth: 1_000_000 });
  for (let count = 0; count < 4; count++) await admin.run(stuck.id, 'doomed-text', { wait: false });
  await until(() => stuck.requests.length === 2);
  expect(await tablesHolding(deployment.database, 'doomed-tenant')).toEqual(
    expect.arrayContaining(['stepwell.charges', 'stepwell_queue.job']),
  );

  await deployment.operator.ok('DELETE', '/v1/tenants/doomed-tenant');
  await until(
    async () =>
      stuck.requests.every(({ abandoned }) => abandoned) &&
      /^stepwell_active_runs 0$/m.test(await deployment.operator.get('/metrics')),
  );
  expect(await tablesHolding(deployment.database, 'doomed')).toEqual(['stepwell.operator_audit']);
  expect(await deployment.operator.list('/v1/operator/audit')).toMatchObject([
    { action: 'tenant.deleted', subject: 'doomed-tenant' },
  ]);
  expect(stuck.requests).toHaveLength(2);
});

it('deletes a user in the middle of a run, ends their tokens, and keeps what they cost', async () => {
  const [admin, other] = [await deployment.tenant(), await deployment.tenant()];
  const script = ({ last, lastRole }) =>
    last === 'Wait.'
      ? { text: ['Half', never] }
      : lastRole === 'tool'
        ? 'ok'
        : { calls: [{ name: 'remember', input: { text: last } }] };
  const agent = await deployment.agent(admin, script, { tools: [{ name: 'remember', approval: 'user' }] });
  await admin.put('/v1/users/leaving-user/limits', { tokensPerMonth: 1_000_000 });
  const user = await admin.token('leaving-user');
  const chat = await user.chat(agent.id);
  const run = await user.say(chat, 'leaving-text');
  await user.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, { decision: 'approve' });
  await user.reaches(run);
  const socket = await user.socket();
  await socket.ask({ type: 'subscribe', runId: (await user.run(agent.id, 'Wait.', { wait: false })).id });
  await socket.next(({ text }) => text === 'Half');
  const kept = await admin.chat(agent.id, { user: 'staying' });

  await other.ok('DELETE', '/v1/users/leaving-user');
  expect(await user.list('/v1/notes')).toHaveLength(1);
  await admin.ok('DELETE', '/v1/users/leaving-user');
  expect([await socket.closed, (await user.send('GET', '/v1/chats')).status]).toEqual([4401, 401]);
  await until(async () => (await admin.get('/v1/usage')).calls === 3);
  expect([agent.requests.at(-1).abandoned, await tablesHolding(deployment.database, 'leaving')]).toEqual([true, []]);
  expect(await admin.list('/v1/chats')).toEqual([kept]);
  expect(await (await admin.token('leaving-user')).list('/v1/chats')).toEqual([]);
});

describe('retention', () => {
  const age = async (chat) => {
    await sql(`UPDATE stepwell.chats SET created_at = now() - interval '9 days' WHERE id = $1`, [chat.id]);
    await sql(`UPDATE stepwell.messages SET created_at = now() - interval '9 days' WHERE chat_id = $1`, [chat.id]);
    await sql(`UPDATE stepwell.runs SET finished_at = finished_at - interval '9 days' WHERE chat_id = $1`, [chat.id]);
  };
  async function oldChat(admin, tool: object = TIME) {
    const chat = await admin.chat((await deployment.agent(admin, callsThenEchoes(TIME), { tools: [tool] })).id);
    const run = await admin.say(chat, 'When?');
    await age(chat);
    return { chat, run };
  }

  it('removes old steps and keeps the chat whole; a cursor into them has expired', async () => {
    const [admin, other] = [await deployment.tenant(), await deployment.tenant()];
    const [{ chat, run }, theirs] = [await oldChat(admin), await oldChat(other)];
    const fresh = await admin.say(chat, 'And now?');
    const events = durable(await admin.replay(run));
    await admin.put('/v1/settings', { retention: { stepsDays: 7 } });
    await until(async () => (await admin.steps(run)).length === 0);
    expect([
      (await admin.steps(fresh)).length,
      (await other.steps(theirs.run)).length,
      (await admin.messages(chat)).length,
    ]).toEqual([3, 3, 4]);
    expect(await admin.get(`/v1/runs/${run.id}`)).toMatchObject({ answer: run.answer, usage: run.usage });
    expect(durable(await admin.replay(run)).map(({ type }) => type)).toEqual([
      'message.added',
      'run.started',
      'message.added',
      'run.finished',
    ]);
    await expect(admin.replay(run, { 'last-event-id': events[1].cursor })).rejects.toThrow(/410.*cursor_expired/);
    const socket = await admin.socket();
    const subscribe = async ({ cursor }) =>
      (await socket.ask({ type: 'subscribe', chatId: chat.id, after: cursor })).code;
    expect([await subscribe(events[0]), await subscribe(events.at(-1))]).toEqual(['cursor_expired', undefined]);
    socket.close();
    const copy = await admin.post('/v1/chats/import', await admin.get(`/v1/chats/${chat.id}/export`));
    expect((await admin.say(copy, 'Still?')).status).toBe('completed');
  });

  it('removes idle chats, but none that is in use or waits', async () => {
    const admin = await deployment.tenant();
    const [idle, used, waiting] = [
      await oldChat(admin),
      await oldChat(admin),
      await oldChat(admin, { ...TIME, approval: 'required' }),
    ];
    await admin.say(used.chat, 'Again.');
    await admin.put('/v1/settings', { retention: { chatsDays: 7 } });
    await until(async () => (await admin.send('GET', `/v1/chats/${idle.chat.id}`)).status === 404);
    expect((await admin.list('/v1/chats')).map(({ id }) => id)).toEqual([waiting.chat.id, used.chat.id]);
  });
});

it('logs who changed what, and lets nobody change the log', async () => {
  const first = await deployment.tenant({}, ['openai-chat']);
  const key = await first.post('/v1/keys', { role: 'admin' });
  const admin = first.as(key.apiKey);
  await admin.put('/v1/secrets/shop', { value: 'secret' });
  await admin.ok('DELETE', '/v1/secrets/shop');
  await deployment.agent(admin, callsThenEchoes(TIME), { id: 'desk', tools: [{ ...TIME, approval: 'user' }] });
  await admin.post('/v1/profiles/desk/publish', { version: 1 });
  await admin.send('POST', '/v1/profiles/desk/publish', { version: 7 });
  const ann = await admin.token('ann');
  const run = await ann.run('desk');
  const socket = await ann.socket();
  await socket.ask({ type: 'resolve', runId: run.id, callId: run.pending[0].callId, decision: 'deny' });
  await deployment.operator.put(`/v1/tenants/${first.id}/limits`, { sockets: 5 });
  await admin.ok('DELETE', `/v1/keys/${key.id}`);

  const page = await first.get('/v1/audit?limit=7');
  expect(
    page.data.map(({ action, subject, actor, user }) => [action, subject, actor.role, actor.keyId === key.id, user]),
  ).toEqual([
    ['key.revoked', key.id, 'admin', true, null],
    ['limits.changed', null, 'operator', false, null],
    ['approval.denied', run.pending[0].callId, 'user', true, 'ann'],
    ['profile.published', 'desk', 'admin', true, null],
    ['profile.saved', 'desk', 'admin', true, null],
    ['secret.deleted', 'shop', 'admin', true, null],
    ['secret.saved', 'shop', 'admin', true, null],
  ]);
  const actions = async (client, path) => (await client.list(path)).map(({ action }) => action);
  expect(await actions(first, `/v1/audit?after=${page.next}`)).toEqual([
    'key.created',
    'provider.saved',
    'tenant.created',
  ]);
  expect(await actions(deployment.operator, `/v1/tenants/${first.id}/audit`)).toEqual([
    'limits.changed',
    'tenant.created',
  ]);
  for (const statement of [
    'DELETE FROM stepwell.audit',
    `UPDATE stepwell.audit SET action = 'x'`,
    `UPDATE stepwell.audit SET user_id = 'bob'`,
  ])
    await expect(sql(statement)).rejects.toThrow('append-only');
});

it('applies a retention period again in the hourly round', async () => {
  const admin = await deployment.tenant();
  await admin.put('/v1/settings', { retention: { chatsDays: 7 } });
  const chat = await admin.chat((await deployment.agent(admin, [])).id);
  await deployment.server.stop();
  await sql(`UPDATE stepwell.chats SET created_at = now() - interval '9 days' WHERE id = $1`, [chat.id]);
  await sql(`UPDATE stepwell.installation SET value = '0' WHERE name = 'last-turn.retention'`);
  const again = admin.at((deployment.server = await deployment.startServer()));
  await until(async () => (await again.list('/v1/chats')).length === 0);
  expect((await again.send('GET', `/v1/chats/${chat.id}`)).status).toBe(404);
});
