import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { gate, until } from '../support/waiting.js';

const deployment = useDeployment();
const limit = (admin, limits) => deployment.operator.put(`/v1/tenants/${admin.id}/limits`, limits);
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));
const start = (client, agent, content = 'Go.') => client.run(agent.id, content, { wait: false });
let second;
beforeAll(async () => (second = await deployment.startServer()));

describe('requests', () => {
  it.each([7, 250])(
    'are limited to %i a minute on all processes together, for that tenant alone',
    async (requestsPerMinute) => {
      const [admin, other] = [await deployment.tenant(), await deployment.tenant()];
      await limit(admin, { requestsPerMinute });
      const replies = await times(requestsPerMinute + 20, (index) =>
        (index % 2 ? admin : admin.at(second)).send('GET', '/v1/settings'),
      );
      const refused = replies.filter(({ status }) => status !== 200);
      expect(refused.map(({ status, body }) => `${status} ${body.code}`)).toEqual(Array(20).fill('429 rate_limited'));
      expect(Number(refused[0].headers.get('retry-after'))).toBeGreaterThan(20);
      expect((await other.send('GET', '/v1/settings')).status).toBe(200);
    },
  );

  it('are limited for each user, frames included', async () => {
    const admin = await deployment.tenant();
    await admin.put('/v1/settings', { userLimits: { requestsPerMinute: 2 } });
    const [ann, bob] = [await admin.token('ann'), await admin.token('bob')];
    const socket = await ann.socket();
    const ask = () => socket.ask({ type: 'unsubscribe', chatId: 'any' });
    expect([await ask(), await ask()]).toMatchObject([
      { type: 'ack' },
      { code: 'rate_limited', retryAfterSeconds: expect.any(Number) },
    ]);
    expect([
      (await ann.at(second).send('GET', '/v1/chats')).status,
      (await bob.send('GET', '/v1/chats')).status,
    ]).toEqual([429, 200]);
    socket.close();
  });
});

describe('concurrent runs', () => {
  it('stay within the cap on two processes, and all end', async () => {
    const admin = await deployment.tenant();
    let [active, most] = [0, 0];
    const agent = await deployment.agent(admin, async () => {
      most = Math.max(most, ++active);
      await until(() => most >= 3);
      await sleep(20);
      active--;
      return 'ok';
    });
    await limit(admin, { concurrentRuns: 3 });
    const runs = await times(40, (index) => (index % 2 ? admin : admin.at(second)).run(agent.id));
    expect([most, new Set(runs.map(({ answer }) => answer))]).toEqual([3, new Set(['ok'])]);
    expect(await deployment.database.asSuperuser('SELECT FROM stepwell.run_line')).toEqual([]);
  });

  it('wait in order, hold up no other tenant, can be cancelled, and fill a queue that has a limit', async () => {
    const [admin, other] = [await deployment.tenant(), await deployment.tenant()];
    const held = gate();
    const agent = await deployment.agent(admin, async () => held.pass().then(() => 'ok'));
    await limit(admin, { concurrentRuns: 1, queuedRuns: 5 });
    await start(admin, agent, 'first');
    await held.reached;
    const queued = [];
    for (const content of ['a', 'b', 'c']) queued.push(await start(admin, agent, content));
    const racing = await times(10, () => admin.send('POST', '/v1/runs', { profile: agent.id, content: 'late' }));
    expect(racing.map(({ body }) => String(body.code ?? body.status)).toSorted()).toEqual([
      ...Array(8).fill('queue_full'),
      'queued',
      'queued',
    ]);
    expect((await other.run((await deployment.agent(other, () => 'free')).id)).answer).toBe('free');
    expect((await admin.post(`/v1/runs/${queued[1].id}/cancel`)).status).toBe('cancelled');
    await until(async () => (await deployment.database.asSuperuser('SELECT FROM stepwell.run_line')).length === 4);
    held.open();
    await until(() => agent.requests.length === 5);
    expect(agent.requests.map(({ last }) => last)).toEqual(['first', 'a', 'c', 'late', 'late']);
  });

  it('with a cap of one do not deadlock on sub-agents', async () => {
    const admin = await deployment.tenant();
    await deployment.agent(admin, () => 'done', { id: 'child' });
    const call = { name: 'child', input: { task: 'Go.' } };
    const parent = await deployment.agent(admin, callsThenEchoes(call, call), {
      tools: [{ type: 'agent', profile: 'child' }],
    });
    await limit(admin, { concurrentRuns: 1 });
    expect((await times(3, () => admin.run(parent.id))).map(({ answer }) => answer)).toEqual(
      Array(3).fill('Result: done'),
    );
  });
});

it('caps sockets and event streams, and frees their places', async () => {
  const admin = await deployment.tenant();
  const run = await admin.run((await deployment.agent(admin, () => 'ok')).id);
  await limit(admin, { sockets: 2 });
  await admin.put('/v1/users/ann/limits', { sockets: 1 });
  const ann = await admin.token('ann');
  const open = async (client) => {
    const socket = await client.as(undefined).socket();
    return { ...socket, code: (await socket.ask({ type: 'auth', token: client.key })).code };
  };
  const sockets = [await open(ann), await open(ann), await open(admin), await open(admin)];
  expect(sockets.map(({ code }) => code)).toEqual([undefined, 'too_many_sockets', undefined, 'too_many_sockets']);
  await expect(admin.replay(run)).rejects.toThrow('too_many_sockets');
  sockets[0].close();
  for (let count = 0; count < 3; count++) await until(() => admin.replay(run).catch(() => undefined));
  sockets[2].close();
});

it('caps storage, and has room again after a deletion', async () => {
  const [admin, other] = [await deployment.tenant(), await deployment.tenant()];
  const chat = await admin.chat((await deployment.agent(admin, () => 'ok')).id);
  await limit(admin, { storageBytes: 100_000 });
  const write = (name) => admin.send('PUT', `/v1/chats/${chat.id}/workspace/${name}`, randomBytes(60_000));
  expect([(await write('a')).status, (await write('b')).body.code]).toEqual([200, 'storage_full']);
  expect((await admin.send('POST', `/v1/chats/${chat.id}/fork`, {})).body.code).toBe('storage_full');
  expect((await admin.send('POST', '/v1/files?name=a.txt', 'x'.repeat(60_000))).status).toBe(413);
  expect([
    (await admin.get('/v1/limits')).usedStorageBytes > 60_000,
    (await other.get('/v1/limits')).usedStorageBytes < 5000,
  ]).toEqual([true, true]);
  await admin.ok('DELETE', `/v1/chats/${chat.id}/workspace/a`);
  expect((await write('b')).status).toBe(200);
});

it('gives the defaults for limits that are left out, and refuses those that make no sense', async () => {
  const admin = await deployment.tenant();
  expect(await limit(admin, { sockets: null })).toMatchObject({
    sockets: null,
    concurrentRuns: 500,
    tokensPerMonth: null,
  });
  await expect(limit(admin, { concurrentRuns: 0 })).rejects.toThrow('concurrentRuns');
  await expect(limit({ id: 'nobody' }, {})).rejects.toThrow('404');
});
