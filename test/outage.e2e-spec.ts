import { Deployment } from './support/deployment.js';
import { startOwnPostgres } from './support/own-postgres.mjs';
import { losingCommitsAfter, startPostgresProxy } from './support/postgres-proxy.js';
import { draftOf, durable } from './support/socket.js';
import { gate, until } from './support/waiting.js';

const deployment = new Deployment();
let postgres, admin;

beforeAll(async () => {
  postgres = await startOwnPostgres();
  await deployment.open({ role: 'api', cluster: postgres.url });
  admin = await deployment.tenant();
});
afterAll(async () => {
  await deployment.close();
  await postgres.remove();
});

it('rides out a crash of PostgreSQL, and keeps a result that came meanwhile', async () => {
  const worker = await deployment.startServer('worker');
  const [inTool, inAnswer] = [gate(), gate()];
  const service = await deployment.startService(async () => (await inTool.pass(), 'charged'));
  const tools = [{ type: 'http', name: 'charge', method: 'POST', url: service.url }];
  const agent = await deployment.agent(
    admin,
    [{ calls: [{ name: 'charge' }] }, { text: ['Live ', inAnswer.pass, 'again.'] }, 'Queued.'],
    { tools },
  );
  const chat = await admin.chat(agent.id);
  const socket = await admin.socket();
  await socket.ask({ type: 'subscribe', chatId: chat.id });
  const waited = admin.say(chat, 'One.');
  await inTool.reached;
  const queued = await admin.say(chat, 'Two.', { wait: false });

  await postgres.stop('SIGQUIT');
  inTool.open();
  for (const [method, path, body] of [
    ['GET', '/readyz'],
    ['GET', '/v1/chats'],
    ['POST', '/v1/runs', { profile: agent.id, content: 'Go.' }],
  ]) {
    const { status, headers } = await admin.send(method, path, body);
    expect([status, headers.get('retry-after')]).toEqual([503, '1']);
  }
  expect((await admin.send('GET', '/healthz')).status).toBe(200);
  expect((await socket.ask({ type: 'cancel', runId: queued.id })).code).toBe('unavailable');
  await postgres.start();

  await until(() => draftOf(socket.events) === 'Live ');
  inAnswer.open();
  const first = await waited;
  await socket.finished(queued.id);
  expect([first.answer, agent.requests[1].last, service.requests.length]).toEqual(['Live again.', 'charged', 1]);
  const seen = (run) => durable(socket.events).filter(({ runId }) => runId === run.id);
  for (const run of [first, queued]) expect(seen(run)).toEqual(durable(await admin.replay(run)));
  socket.close();
  expect(await worker.stop()).toBe(0);
});

it('stores a write once when it commits but its reply is lost', async () => {
  const toLose = new Set(['"type":"action"', '"type":"observation"', '"data":{"type":"answer"']);
  const proxy = await startPostgresProxy(deployment.database.url, losingCommitsAfter(toLose));
  const worker = await deployment.startServer('worker', { DATABASE_URL: proxy.url });

  const service = await deployment.startService(() => 'charged');
  const agent = await deployment.agent(admin, [{ calls: [{ name: 'charge' }] }, 'Once.'], {
    tools: [{ type: 'http', name: 'charge', method: 'POST', url: service.url }],
  });
  const chat = await admin.chat(agent.id);
  const run = await admin.say(chat, 'Go.');
  await worker.stop();
  proxy.close();
  expect([toLose.size, service.requests.length]).toEqual([0, 1]);
  expect((await admin.steps(run)).map(({ content }) => content)).toEqual(['charge', 'charged', 'Once.']);
  expect(await admin.messages(chat)).toHaveLength(2);
});
