import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { Deployment } from './support/deployment.js';
import { draftOf, durable } from './support/socket.js';
import { expireHeartbeats } from './support/tools.js';
import { gate, until } from './support/waiting.js';

/** Longer than a job lives without a heartbeat. */
const BEYOND_HEARTBEAT_MS = 13_000;

/** Each has a deployment of its own, with an API process that stays up, and they run side by side. */
function scenario(test) {
  return async () => {
    const deployment = new Deployment();
    try {
      await deployment.open({ role: 'api' });
      await test(deployment, await deployment.tenant());
    } finally {
      await deployment.close();
    }
  };
}

const httpTool = (service, name, more = {}) => ({
  type: 'http',
  name,
  method: 'POST',
  url: `${service.url}/${name}`,
  ...more,
});
const paths = ({ requests }) => requests.map(({ url }) => url).toSorted((a, b) => a.localeCompare(b));
const results = ({ turns }) => turns.filter(([role]) => role === 'tool').map(([, text]) => text);

it.concurrent(
  'after kill -9, another process goes on from the last step and repeats only what is safe to repeat',
  scenario(async (deployment, admin) => {
    const doomed = await deployment.startServer('worker');
    const inFlight = gate();
    const service = await deployment.startService(
      async ({ url }) => (url === '/done' || (await inFlight.pass()), `${url} ok`),
    );
    const tools = [
      httpTool(service, 'done'),
      httpTool(service, 'charge'),
      httpTool(service, 'read', { idempotent: true }),
    ];
    const agent = await deployment.agent(admin, [{ calls: tools.map(({ name }) => ({ name })) }, 'Recovered.'], {
      tools,
    });
    const stream = await admin.stream('POST', '/v1/runs', { profile: agent.id, content: 'Go.' });
    await until(() => service.requests.length === 3 && stream.events.some(({ step }) => step?.status === 'ok'));

    await doomed.stop('SIGKILL');
    inFlight.open();
    await deployment.startServer('worker');
    const events = await stream.done;

    expect(events.at(-1).run).toMatchObject({ status: 'completed', answer: 'Recovered.', iterations: 2 });
    expect(paths(service)).toEqual(['/charge', '/done', '/read', '/read']);
    const [first, second] = service.requests
      .filter(({ url }) => url === '/read')
      .map(({ headers }) => headers['idempotency-key']);
    expect(second).toBe(first);
    expect(results(agent.requests[1])).toEqual([
      '/done ok',
      expect.stringContaining('may or may not have taken effect'),
      '/read ok',
    ]);
    expect(events.find(({ step }) => step?.tool === 'charge' && step.status).step.status).toBe('unknown');
    expect(durable(events)).toEqual(durable(await admin.replay({ id: events[0].runId })));
  }),
);

it.concurrent(
  'a process that was only paused writes nothing and starts no tool',
  scenario(async (deployment, admin) => {
    const paused = await deployment.startServer('worker');
    const service = await deployment.startService(() => 'charged');
    const midReply = gate();
    const script = [
      { text: ['Stale ', midReply.pass, 'words'], calls: [{ name: 'charge' }] },
      'Fresh words.',
      'Still alive.',
    ];
    const agent = await deployment.agent(admin, script, { tools: [httpTool(service, 'charge')] });
    const chat = await admin.chat(agent.id);
    const stream = await admin.stream('POST', `/v1/chats/${chat.id}/messages`, { content: 'Go.' });
    await until(() => draftOf(stream.events) === 'Stale ');

    paused.child.kill('SIGSTOP');
    midReply.open();
    const successor = await deployment.startServer('worker');
    await expireHeartbeats(deployment);
    expect(draftOf(await stream.done)).toBe('Fresh words.');
    const before = await admin.get(`/v1/chats/${chat.id}/export`);

    await successor.stop();
    paused.child.kill('SIGCONT');
    expect((await admin.run(agent.id)).answer).toBe('Still alive.');
    expect(await paused.stop()).toBe(0);
    expect(await admin.get(`/v1/chats/${chat.id}/export`)).toEqual(before);
    expect(service.requests).toEqual([]);
  }),
);

it.concurrent(
  'a process that was paused just as it recorded a call does not make that call when it wakes',
  scenario(async (deployment, admin) => {
    const paused = await deployment.startServer('worker');
    const service = await deployment.startService(() => 'charged');
    const inReply = gate();
    const script = [{ text: [inReply.pass], calls: [{ name: 'charge' }] }, 'Went on.'];
    const agent = await deployment.agent(admin, script, { tools: [httpTool(service, 'charge')] });
    const run = await admin.run(agent.id, 'Go.', { wait: false });
    await inReply.reached;

    // The write waits for this lock, and so commits only once its process can no longer hear of it.
    const blocker = new pg.Client(deployment.database.url);
    await blocker.connect();
    await blocker.query('BEGIN; SELECT FROM stepwell.chats FOR UPDATE');
    inReply.open();
    const blocked = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock' AND query LIKE '%stepwell.append%'`;
    await until(async () => (await deployment.database.asSuperuser(blocked)).length > 0);
    paused.child.kill('SIGSTOP');
    await blocker.end();

    await deployment.startServer('worker');
    expect((await admin.reaches(run)).answer).toBe('Went on.');
    paused.child.kill('SIGCONT');
    await sleep(1000);
    await paused.stop();
    expect([(await admin.steps(run))[1].status, service.requests]).toEqual(['unknown', []]);
  }),
);

it.concurrent(
  'a tool that is slower than the heartbeat is not taken for dead',
  scenario(async (deployment, admin) => {
    await deployment.startServer('worker');
    const service = await deployment.startService(() => sleep(BEYOND_HEARTBEAT_MS, 'slow but sure'));
    const agent = await deployment.agent(admin, [{ calls: [{ name: 'slow' }] }, 'Done.'], {
      tools: [httpTool(service, 'slow')],
    });
    await admin.run(agent.id);
    expect([results(agent.requests[1]), paths(service)]).toEqual([['slow but sure'], ['/slow']]);
  }),
);

it.concurrent(
  'a run that keeps killing its worker fails, and its chat goes on',
  scenario(async (deployment, admin) => {
    const agent = await deployment.agent(
      admin,
      ({ last }) => (last === 'Crash.' ? { calls: [{ name: 'crash' }] } : 'Fine.'),
      { tools: ['crash'] },
    );
    const chat = await admin.chat(agent.id);
    const poisoned = await admin.say(chat, 'Crash.', { wait: false });
    const next = await admin.say(chat, 'Go on.', { wait: false });
    for (let deaths = 0; deaths < 4; deaths++) {
      await deployment.spawnServer('worker').exited;
      await expireHeartbeats(deployment);
    }
    await deployment.startServer('worker');
    expect((await admin.reaches(next)).answer).toBe('Fine.');
    expect((await admin.reaches(poisoned)).error.code).toBe('worker_lost');
    expect((await admin.steps(poisoned)).map(({ type, status }) => status ?? type)).toEqual(['action', 'cancelled']);
  }),
  180_000,
);
