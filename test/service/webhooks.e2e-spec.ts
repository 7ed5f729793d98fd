import { createHmac } from 'node:crypto';
import { assertWebhookPayload } from '../support/contract.js';
import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { expireHeartbeats } from '../support/tools.js';
import { gate, never, until } from '../support/waiting.js';

const deployment = useDeployment();

async function hooked(answer: (request, response) => unknown = () => 'ok', more = {}) {
  const admin = await deployment.tenant();
  const receiver = await deployment.startService(answer);
  const webhook = await admin.post('/v1/webhooks', { url: `${receiver.url}/in`, ...more });
  const path = `/v1/webhooks/${webhook.id}/deliveries`;
  const logged = (status, count = 1) =>
    until(async () => (await admin.list(`${path}?status=${status}`)).length >= count).then(() => admin.list(path));
  const received = () => receiver.requests.map(({ body }) => assertWebhookPayload(JSON.parse(body)));
  return { admin, receiver, webhook, path, logged, received, agent: await deployment.agent(admin, () => 'ok') };
}

it("tells of a wait and an end, signed as Standard Webhooks has it, and not of sub-agents' or other tenants' runs", async () => {
  const { admin, receiver, webhook, logged, received } = await hooked();
  const other = await deployment.tenant();
  await other.run((await deployment.agent(other, () => 'theirs')).id);
  await deployment.agent(admin, callsThenEchoes({ name: 'current_time' }), {
    id: 'child',
    tools: [{ name: 'current_time', approval: 'required' }],
  });
  const parent = await deployment.agent(admin, callsThenEchoes({ name: 'child', input: { task: 'Go.' } }), {
    tools: [{ type: 'agent', profile: 'child' }],
  });
  const run = await admin.run(parent.id);
  await logged('delivered');
  await admin.post(`/v1/runs/${run.id}/calls/${received()[0].data.run.pending[0].callId}`, { decision: 'approve' });
  const log = await logged('delivered', 2);
  expect(received()).toMatchObject([
    { type: 'run.waiting', data: { runId: run.id } },
    { type: 'run.finished', data: { run: await admin.get(`/v1/runs/${run.id}`) } },
  ]);
  expect(log.map(({ id }) => id).toReversed()).toEqual(receiver.requests.map(({ headers }) => headers['webhook-id']));
  for (const { headers, body } of receiver.requests) {
    const signed = `${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`;
    const signature = createHmac('sha256', Buffer.from(webhook.secret.replace('whsec_', ''), 'base64'))
      .update(signed)
      .digest('base64');
    expect(headers['webhook-signature']).toBe(`v1,${signature}`);
  }
  expect((await admin.get(`/v1/webhooks/${webhook.id}`)).secret).toBeUndefined();
});

it('tells of cancelled runs, whether or not they had begun, and only of the events that it asks for', async () => {
  const { admin, logged, received } = await hooked(undefined, { events: ['run.finished'] });
  const chat = await admin.chat(
    (
      await deployment.agent(admin, callsThenEchoes({ name: 'ask' }), {
        tools: [{ type: 'client', name: 'ask', description: 'Asks.' }],
      })
    ).id,
  );
  const runs = [await admin.say(chat, 'One.'), await admin.say(chat, 'Two.', { wait: false })];
  for (const { id } of runs.toReversed()) await admin.post(`/v1/runs/${id}/cancel`);
  await logged('delivered', 2);
  expect(received().map(({ type, data }) => `${type} ${data.run.status}`)).toEqual(
    Array(2).fill('run.finished cancelled'),
  );
});

it('tries again under the same id, follows no redirect, gives up on 410, and can be sent again by hand', async () => {
  const statuses = [307, 410, 204];
  const { admin, agent, receiver, path, logged } = await hooked((_, response) =>
    response.writeHead(statuses.shift(), { location: '/elsewhere' }).end(),
  );
  await admin.run(agent.id);
  const [{ id }] = await logged('failed');
  await admin.post(`${path}/${id}/retry`);
  expect((await logged('delivered'))[0].attempts.map(({ status }) => status)).toEqual([307, 410, 204]);
  expect(receiver.requests.map(({ url, headers }) => [url, headers['webhook-id']])).toEqual(
    Array.from({ length: 3 }, () => ['/in', id]),
  );
});

it('goes through the egress guard', async () => {
  const unlisted = await deployment.startService(() => 'reached', '127.0.0.2');
  const { admin, agent, path } = await hooked(undefined, { url: unlisted.url });
  await admin.run(agent.id);
  const attempt = await until(async () => (await admin.list(path))[0].attempts[0]);
  expect([attempt.error, unlisted.requests]).toEqual([expect.stringContaining('egress guard'), []]);
});

it('loses no delivery in a crash', async () => {
  const held = gate();
  const answers = [() => held.pass().then(never), () => 'ok'];
  const { admin, agent, receiver, logged } = await hooked(() => answers.shift()());
  await admin.run(agent.id);
  await held.reached;
  await deployment.server.stop('SIGKILL');
  admin.url = (deployment.server = await deployment.startServer()).url;
  await expireHeartbeats(deployment);
  const [{ id }] = await logged('delivered');
  expect(receiver.requests.map(({ headers }) => headers['webhook-id'])).toEqual([id, id]);
});
