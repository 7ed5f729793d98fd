import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { callsThenEchoes, Deployment, useDeployment } from './support/deployment.js';
import { draftOf, durable } from './support/socket.js';
import { gate, until } from './support/waiting.js';

const deployment = useDeployment();
const admins = {};
const WHERE = ['the process that runs it', 'another process'];

beforeAll(async () => {
  const admin = await deployment.tenant();
  admins[WHERE[0]] = admin;
  admins[WHERE[1]] = admin.at(await deployment.startServer('api'));
});

describe.each(WHERE)('watching a run on %s', (where) => {
  let admin;
  beforeAll(() => (admin = admins[where]));

  it('gives a late joiner the text so far, and then the rest', async () => {
    const midway = gate();
    const soFar = `${'漢😀'.repeat(5000)} so far`;
    const agent = await deployment.agent(admin, [{ text: [soFar, midway.pass, ', and the rest.'] }]);
    const chat = await admin.chat(agent.id);
    const early = await admin.stream('POST', `/v1/chats/${chat.id}/messages`, { content: 'Go.' });
    await until(() => draftOf(early.events) === soFar);
    const { runId, cursor } = durable(early.events).at(-1);

    const [byChat, resumed] = [await admin.socket(), await admin.socket()];
    await byChat.ask({ type: 'subscribe', chatId: chat.id });
    await resumed.ask({ type: 'subscribe', runId, after: cursor });
    await Promise.all([byChat, resumed].map((socket) => socket.next(({ text }) => text === soFar)));
    midway.open();
    await Promise.all([byChat.finished(runId), resumed.finished(runId), early.done]);

    const whole = `${soFar}, and the rest.`;
    expect(resumed.events[0].type).toBe('text.reset');
    expect([
      draftOf(early.events),
      draftOf(byChat.events),
      draftOf([...early.events.slice(0, 3), ...resumed.events]),
    ]).toEqual([whole, whole, whole]);
    expect(durable(byChat.events)).toEqual(durable(early.events));
    expect(durable(resumed.events)).toEqual(durable(early.events).slice(2));
    for (const socket of [byChat, resumed]) socket.close();
  });

  it('gives everyone who joins at any moment exactly the events of a replay', async () => {
    const script = ({ turns }) => ({
      text: ['a ', () => sleep(3), 'b'],
      calls: turns.length < 16 ? [{ name: 'current_time' }] : [],
    });
    const agent = await deployment.agent(admin, script, { tools: ['current_time'] });
    const run = await admin.run(agent.id, 'Go.', { wait: false });
    const watchers = await Promise.all(
      Array.from({ length: 25 }, (_, index) => sleep(index * 12).then(() => admin.replay(run))),
    );
    const replay = durable(await admin.replay(run));
    for (const events of watchers) expect([durable(events), draftOf(events)]).toEqual([replay, 'a b']);
  });

  it('resumes after every cursor, and ends at once after the last', async () => {
    const run = await admin.run(
      (await deployment.agent(admin, callsThenEchoes({ name: 'current_time' }), { tools: ['current_time'] })).id,
    );
    const all = durable(await admin.replay(run));
    for (const [index, { cursor }] of all.entries()) {
      const events = await admin.replay(run, { 'last-event-id': cursor });
      expect([durable(events), draftOf(events)]).toEqual([
        all.slice(index + 1),
        index === all.length - 1 ? '' : run.answer,
      ]);
    }
    const other = await admin.run(run.profile);
    expect((await admin.send('GET', `/v1/runs/${other.id}/events?after=${all[0].cursor}`)).body.code).toBe(
      'invalid_cursor',
    );
  });

  it('closes the socket and the stream of a revoked key', async () => {
    const busy = gate();
    const run = await admin.run((await deployment.agent(admin, [{ text: [busy.pass, 'Unseen.'] }])).id, 'Go.', {
      wait: false,
    });
    const { id, apiKey } = await admin.post('/v1/keys', { role: 'app' });
    const [socket, stream] = [
      await admin.as(apiKey).socket(),
      await admin.as(apiKey).stream('GET', `/v1/runs/${run.id}/events`),
    ];
    await socket.ask({ type: 'subscribe', runId: run.id });
    await admins[WHERE[0]].ok('DELETE', `/v1/keys/${id}`);
    expect([await socket.closed, draftOf(await stream.done)]).toEqual([4401, '']);
    busy.open();
  });
});

describe('one socket', () => {
  it('holds many subscriptions, replays a long chat, and stops at unsubscribe', async () => {
    const admin = admins[WHERE[0]];
    const calls = Array.from({ length: 70 }, () => ({ name: 'current_time' }));
    const agent = await deployment.agent(admin, callsThenEchoes(...calls), { tools: ['current_time'] });
    const [kept, dropped] = [await admin.chat(agent.id), await admin.chat(agent.id)];
    const old = await admin.say(kept, 'Old.');
    const [first, ...rest] = durable(await admin.replay(old));
    const socket = await admin.socket();
    await socket.ask({ type: 'subscribe', chatId: kept.id, after: first.cursor });
    await socket.ask({ type: 'subscribe', chatId: dropped.id });
    await socket.ask({ type: 'unsubscribe', chatId: dropped.id });
    await admin.say(dropped, 'Unseen.');
    const fresh = await admin.say(kept, 'New.');
    await socket.finished(fresh.id);
    socket.close();
    expect(rest).toHaveLength(144);
    expect(durable(socket.events)).toEqual([...rest, ...durable(await admin.replay(fresh))]);
  });

  it('is told when a chat that it watches is deleted', async () => {
    const admin = admins[WHERE[0]];
    const chat = await admin.chat((await deployment.agent(admin, [])).id);
    const socket = await admin.socket();
    await socket.ask({ type: 'subscribe', chatId: chat.id });
    await admin.ok('DELETE', `/v1/chats/${chat.id}`);
    expect(await socket.next(({ type }) => type === 'error')).toMatchObject({ code: 'not_found', chatId: chat.id });
    socket.close();
  });

  it('outlives its token when a new one is sent', async () => {
    const admin = admins[WHERE[0]];
    const socket = await (await admin.token('u', { ttlSeconds: 3 })).socket();
    const unrenewed = await (await admin.token('u', { ttlSeconds: 3 })).socket();
    expect((await socket.ask({ type: 'auth', token: (await admin.token('u')).key })).type).toBe('ack');
    expect(await unrenewed.closed).toBe(4401);
    expect((await socket.ask({ type: 'unsubscribe', runId: 'any' })).type).toBe('ack');
    socket.close();
  });
});

it('drops readers that do not read, without holding up the run, and lets them resume', async () => {
  const admin = admins[WHERE[0]];
  const start = gate();
  const service = await deployment.startService(() => 'x'.repeat(200_000));
  const calls = Array.from({ length: 70 }, () => ({ name: 'big' }));
  const agent = await deployment.agent(admin, [{ text: [start.pass], calls }, 'Done.'], {
    tools: [{ type: 'http', name: 'big', url: service.url }],
    toolExecution: 'sequential',
    limits: { maxToolOutputChars: 200_000 },
  });
  const run = await admin.run(agent.id, 'Go.', { wait: false });
  const socket = await admin.socket();
  await socket.ask({ type: 'subscribe', runId: run.id });
  await socket.next(({ type }) => type === 'run.started');
  socket.ws.pause();
  const http = connect(new URL(admin.url).port, '127.0.0.1').on('error', () => undefined);
  http.write(`GET /v1/runs/${run.id}/events HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer ${admin.key}\r\n\r\n`);
  let received = '';
  http.on('data', (chunk) => (received += chunk));
  await until(() => received.includes('run.started'));
  http.pause();
  start.open();

  expect((await admin.reaches(run)).answer).toBe('Done.');
  socket.ws.resume();
  await new Promise((resolve) => http.on('close', resolve).resume());
  expect([await socket.closed, socket.frames.at(-1).code, received.includes('run.finished')]).toEqual([
    1013,
    'too_slow',
    false,
  ]);
  const before = durable(socket.events);
  const again = await admin.socket();
  await again.ask({ type: 'subscribe', runId: run.id, after: before.at(-1).cursor });
  await again.finished(run.id);
  again.close();
  const cursors = (events) => durable(events).map(({ cursor }) => cursor);
  expect([...cursors(before), ...cursors(again.events)]).toEqual(cursors(await admin.replay(run)));
});

it('finds a dead socket by its heartbeat, and keeps a live one', async () => {
  const admin = admins[WHERE[0]].at(await deployment.startServer('api', { STEPWELL_HEARTBEAT_SECONDS: '2' }));
  const live = await admin.socket();
  const dead = new WebSocket(`${admin.url.replace('http', 'ws')}/v1/ws`, {
    autoPong: false,
    headers: { authorization: `Bearer ${admin.key}` },
  });
  expect((await once(dead, 'close'))[0]).toBe(1006);
  expect((await live.ask({ type: 'unsubscribe', runId: 'any' })).type).toBe('ack');
  live.close();
});

it('streams a run to a process that starts after the run began on a process that was alone', async () => {
  const lone = await new Deployment().open();
  try {
    const admin = await lone.tenant();
    const midway = gate();
    const agent = await lone.agent(admin, [{ text: ['So far', midway.pass, ', and the rest.'] }]);
    const run = await admin.run(agent.id, 'Go.', { wait: false });
    await midway.reached;

    const late = await admin.at(await lone.startServer('api')).stream('GET', `/v1/runs/${run.id}/events`);
    await until(() => draftOf(late.events) === 'So far');
    midway.open();
    expect(draftOf(await late.done)).toBe('So far, and the rest.');
    expect(durable(late.events)).toEqual(durable(await admin.replay(run)));
  } finally {
    await lone.close();
  }
});
