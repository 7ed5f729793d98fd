import { expect, it } from '@jest/globals';
import { draft } from '../support/checks.js';
import { useDeployment } from '../support/deployment.js';

const deployment = useDeployment();

async function twoVersions() {
  const admin = await deployment.tenant();
  const { id } = await deployment.agent(admin, ({ system, last }) => (last === 'Fail.' ? { status: 400 } : system), {
    systemPrompt: 'old',
  });
  await draft(admin, id, { systemPrompt: 'new' });
  return { admin, id, path: `/v1/profiles/${id}` };
}

it('sends a share of chats to the canary and keeps them there, until it is rolled back or promoted', async () => {
  const { admin, id, path } = await twoVersions();
  const chats = await Promise.all(Array.from({ length: 60 }, () => admin.chat(id)));
  const onCanary = async (some = chats) => {
    const runs = await Promise.all(some.map((chat) => admin.say(chat, 'Go.')));
    return runs.filter(({ answer }) => answer === 'new').map(({ chatId }) => chatId);
  };

  const { startedAt } = await admin.put(`${path}/canary`, { version: 2, percent: 35 });
  const first = await onCanary();
  // By chance, the count is outside these bounds less than once in a million times.
  expect(first.length).toBeGreaterThan(3);
  expect(first.length).toBeLessThan(42);
  expect(await onCanary()).toEqual(first);
  expect(await admin.put(`${path}/canary`, { version: 2, percent: 80 })).toEqual({
    version: 2,
    percent: 80,
    startedAt,
  });
  const more = await onCanary();
  expect(more).toEqual(expect.arrayContaining(first));
  expect(more.length).toBeGreaterThan(first.length);

  await admin.ok('DELETE', `${path}/canary`);
  expect(await onCanary(chats.filter((chat) => first.includes(chat.id)))).toEqual([]);

  await admin.put(`${path}/canary`, { version: 2, percent: 0 });
  expect(await admin.post(`${path}/canary/promote`)).toMatchObject({ liveVersion: 2, canary: null });
  expect((await admin.run(id)).answer).toBe('new');
  expect((await admin.list('/v1/audit?limit=3')).map(({ action }) => action)).toEqual([
    'profile.published',
    'canary.set',
    'canary.rolled_back',
  ]);
});

it('keeps a canary through drafts and ends it with another live version, and serves sub-agents and lone runs', async () => {
  const { admin, id, path } = await twoVersions();
  const script = ({ lastRole, last }) =>
    lastRole === 'tool' ? last : { calls: [{ name: id, input: { task: 'Go.' } }] };
  const parent = await deployment.agent(admin, script, { tools: [{ type: 'agent', profile: id }] });
  expect((await admin.send('PUT', `${path}/canary`, { version: 1, percent: 5 })).body.code).toBe('already_live');
  expect((await admin.send('PUT', `${path}/canary`, { version: 9, percent: 5 })).status).toBe(404);
  await admin.put(`${path}/canary`, { version: 2, percent: 100 });

  const third = await draft(admin, id, { systemPrompt: 'third' });
  expect([(await admin.run(id)).answer, (await admin.run(parent.id)).answer]).toEqual(['new', 'new']);

  await admin.post(`${path}/publish`, { version: third });
  expect((await admin.send('GET', `${path}/canary`)).status).toBe(404);
  expect((await admin.run(id)).answer).toBe('third');
});

it('gives figures and ratings by version, from the start of the canary', async () => {
  const { admin, id, path } = await twoVersions();
  const provider = { protocol: 'openai-chat', ...deployment.provider.settings('openai-chat') };
  await admin.put('/v1/providers/openai-chat', { ...provider, price: { input: 10, output: 50 } });
  const buyer = await admin.token('buyer');
  const rate = (run, rating, comment?) => buyer.send('PUT', `/v1/runs/${run.id}/feedback`, { rating, comment });
  const early = await buyer.run(id);
  await rate(early, 'up');
  await admin.put(`${path}/canary`, { version: 2, percent: 100 });
  const [liked, disliked, unsure, failed] = [
    await buyer.run(id),
    await buyer.run(id),
    await buyer.run(id),
    await buyer.run(id, 'Fail.'),
  ];
  await admin.run(id, 'A trial.', { version: 2 });
  for (const run of [liked, disliked, unsure]) await rate(run, 'up');
  await rate(disliked, 'down', 'Wrong.');
  await buyer.ok('DELETE', `/v1/runs/${unsure.id}/feedback`);

  expect((await rate(failed, 'down')).body.code).toBe('no_answer');
  const latencies = [liked, disliked, unsure]
    .map((run) => Date.parse(run.finishedAt) - Date.parse(run.createdAt))
    .toSorted((a, b) => a - b);
  expect(await admin.list(`${path}/figures`)).toEqual([
    {
      version: 2,
      runs: 4,
      failed: 1,
      failureRate: 0.25,
      medianMs: latencies[1],
      p95Ms: expect.closeTo(latencies[1] * 0.1 + latencies[2] * 0.9, -0.1),
      inputTokens: 300,
      outputTokens: 60,
      costUsd: 0.006,
      costPerRunUsd: 0.002,
      thumbsUp: 1,
      thumbsDown: 1,
    },
  ]);
  expect((await admin.list(`${path}/figures?since=2020-01-01T00:00:00Z`))[1]).toMatchObject({
    version: 1,
    runs: 1,
    thumbsUp: 1,
  });
  expect(await admin.list(`${path}/feedback?rating=down`)).toMatchObject([
    { runId: disliked.id, profileVersion: 2, comment: 'Wrong.' },
  ]);
});

it('lets an admin, and nobody else, chat with a draft', async () => {
  const { admin, id } = await twoVersions();
  const app = admin.as((await admin.post('/v1/keys', { role: 'app' })).apiKey);
  const chat = await admin.chat(id, { version: 2 });
  const real = await admin.chat(id);

  expect(await admin.say(chat, 'Go.')).toMatchObject({ answer: 'new', profileVersion: 2 });
  expect((await admin.post(`/v1/chats/${chat.id}/fork`, {})).version).toBe(2);
  await admin.ok('PATCH', `/v1/chats/${chat.id}`, { version: await draft(admin, id, { systemPrompt: 'third' }) });
  const run = await admin.say(chat, 'Go.');
  expect(run.answer).toBe('third');
  expect(await admin.list(`/v1/runs/${run.id}/model-calls`)).toMatchObject([
    { finish: 'stop', usage: { inputTokens: 100 } },
  ]);

  const buyer = await admin.token('buyer');
  const refusals = await Promise.all([
    app.send('POST', '/v1/chats', { profile: id, version: 2 }),
    app.send('PATCH', `/v1/chats/${chat.id}`, { version: 2 }),
    buyer.send('POST', '/v1/runs', { profile: id, content: 'Go.', version: 2 }),
    admin.send('POST', '/v1/chats', { profile: id, version: 9 }),
    admin.send('POST', '/v1/chats', { profile: id, version: 2, keys: ['main'] }),
    admin.send('PATCH', `/v1/chats/${real.id}`, { version: 2 }),
  ]);
  expect(refusals.map(({ status }) => status)).toEqual([403, 403, 403, 404, 422, 422]);
});

it('checks a text without saving it, and says whose a credential is', async () => {
  const { admin, id, path } = await twoVersions();

  expect(await admin.post(`${path}/validate`, 'model: nobody/m\nmaxIteration: 3\n')).toMatchObject({
    valid: false,
    errors: [
      { path: 'model', line: 1, column: 8 },
      { path: 'maxIteration', line: 2, column: 1 },
    ],
  });
  expect((await admin.post(`${path}/validate`, 'model: openai-chat/m')).valid).toBe(true);
  expect((await admin.get(`/v1/profiles/${id}`)).latestVersion).toBe(2);
  expect(await (await admin.token('buyer')).get('/v1/me')).toMatchObject({
    role: 'user',
    tenant: admin.id,
    user: 'buyer',
  });
  expect(await deployment.operator.get('/v1/me')).toEqual({ role: 'operator', tenant: null, keyId: null, user: null });
});
