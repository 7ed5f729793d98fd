import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { jest } from '@jest/globals';
import { applyText, createClient, StepwellError } from '#client';
import { callsThenEchoes, useDeployment } from './support/deployment.js';
import { gate, never, until } from './support/waiting.js';

const deployment = useDeployment();
const PICK = { type: 'client', name: 'pick', description: 'Asks the user.' };
const SUM = { name: 'calculator', input: { expression: '1 + 1' } };
const GUARDED = { name: 'calculator', approval: 'required' };
let admin;
let client;
let proxy;

/** Passes bytes on to the server, until it is told to `cut` its connections or to lose a reply. */
async function startProxy(target) {
  const sockets = new Set();
  const cut = () => sockets.forEach((socket) => socket.destroy());
  const state = { losesReplies: 0, isDown: false, isMute: false, cut };
  const server = createServer((near) => {
    if (state.isDown) return near.destroy();
    const far = connect(new URL(target).port, '127.0.0.1');
    for (const [one, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(one);
      one.on('error', () => undefined).on('close', () => other.destroy());
    }
    near.pipe(far);
    return far.on('data', (bytes) => {
      if (state.losesReplies-- > 0) near.destroy();
      else if (!state.isMute) near.write(bytes);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  return Object.assign(state, { url, close: () => [server.close(), cut()] });
}

beforeAll(async () => void (admin = await deployment.tenant({}, ['openai-chat'])));
beforeEach(async () => {
  proxy = await startProxy(admin.url);
  client = createClient({ url: proxy.url, key: admin.key });
});
afterEach(() => {
  jest.useRealTimers();
  proxy.close();
});

async function start(script, profile?) {
  const { id } = await deployment.agent(admin, script, profile);
  return client.createRun({ body: { profile: id, content: 'Go.' } });
}

const cursors = (events) => events.flatMap(({ cursor }) => cursor ?? []);

describe.each(['runId', 'chatId'])('events of a %s', (by) => {
  /** Reads a run's events, and calls `breakIn` with the means to let the run go on once its draft has begun. */
  async function read(breakIn) {
    const midway = gate();
    const script = [{ text: ['A thought', midway.pass], calls: [SUM] }, 'The answer.'];
    const chat = await admin.chat((await deployment.agent(admin, script, { tools: ['calculator'] })).id);
    const run = await client.postMessage({ params: { id: chat.id }, body: { content: 'Go.' } });
    const seen = { events: [], draft: '', reconnects: 0 };
    let breaking;
    const target = by === 'runId' ? { runId: run.id } : { chatId: chat.id };
    for await (const event of client.events(target, { onReconnect: () => seen.reconnects++ })) {
      seen.events.push(event);
      seen.draft = applyText(seen.draft, event);
      if (seen.draft === 'A thought') breaking ??= breakIn(midway.open, run, seen);
      if (event.type === 'run.finished') break;
    }
    await breaking;
    jest.useRealTimers();
    expect(cursors(seen.events)).toEqual(cursors(await admin.replay(run)));
    expect(seen.draft).toBe('The answer.');
    return seen;
  }

  test('resume in mid-stream with no gap or repeat', async () => {
    const { reconnects } = await read(async (goOn, _run, seen) => {
      const { length } = seen.events;
      proxy.cut();
      await until(() => seen.events.length > length, 'the draft to come again');
      goOn();
    });
    expect(reconnects).toBe(1);
  });

  test('catch up on a run that ended during an outage', async () => {
    const { reconnects } = await read(async (goOn, run) => {
      proxy.isDown = true;
      proxy.cut();
      goOn();
      await admin.reaches(run);
      proxy.isDown = false;
    });
    expect(reconnects).toBeGreaterThan(0);
  });

  test('give up a connection that has fallen silent', async () => {
    const { reconnects } = await read(async (goOn, run, seen) => {
      jest.useFakeTimers({
        advanceTimers: true,
        doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask', 'performance', 'Date'],
      });
      proxy.isMute = true;
      goOn();
      await admin.reaches(run);
      proxy.isMute = false;
      expect(seen.reconnects).toBe(0);
      jest.advanceTimersByTime(60_000);
    });
    expect(reconnects).toBe(1);
  });

  test('go on with a new token when the old one expires', async () => {
    const midway = gate();
    const { id } = await deployment.agent(admin, [{ text: ['Before', midway.pass, ' and after.'] }]);
    const chat = await admin.chat(id, { user: 'u' });
    const run = await admin.say(chat, 'Go.', { wait: false });
    const lasting = await admin.token('u');
    await midway.reached;
    const unused = [(await admin.token('u', { ttlSeconds: 2 })).key];
    const renew = () => {
      midway.open();
      return lasting.key;
    };
    const user = createClient({ url: admin.url, key: () => unused.pop() ?? renew() });
    let draft = '';
    for await (const event of user.events(by === 'runId' ? { runId: run.id } : { chatId: chat.id })) {
      draft = applyText(draft, event);
      if (event.type === 'run.finished') break;
    }
    expect(draft).toBe('Before and after.');
  });

  test('throw for what is not there, and when aborted', async () => {
    await expect(client.events({ [by]: crypto.randomUUID() }).next()).rejects.toMatchObject({
      status: 404,
      code: 'not_found',
    });
    const chat = await admin.chat((await deployment.agent(admin, [never])).id);
    const run = await admin.say(chat, 'Go.', { wait: false });
    const stop = new AbortController();
    const reading = async () => {
      for await (const { type } of client.events({ [by]: by === 'runId' ? run.id : chat.id }, { signal: stop.signal }))
        stop.abort(new Error(`Enough after ${type}.`));
    };
    await expect(reading()).rejects.toThrow('Enough');
  });
});

describe('requests', () => {
  test('a POST whose reply is lost makes one run', async () => {
    proxy.losesReplies = 2;
    const run = await start(() => 'Once.');
    expect(proxy.losesReplies).toBeLessThan(0);
    expect(await admin.list(`/v1/runs?profile=${run.profile}`)).toMatchObject([{ id: run.id }]);
  });

  test('a lost reply repeats a form upload and a delete, and never what could act twice', async () => {
    const body = new FormData();
    body.set('file', new Blob(['Text.']), 'a.txt');
    proxy.losesReplies = 1;
    const { id } = await client.uploadFile({ body });
    proxy.losesReplies = 1;
    await client.deleteFile({ params: { id } });
    expect(await admin.list('/v1/files')).toEqual([]);

    const service = await deployment.startService(() => 'Done.');
    const agent = await deployment.agent(admin, [], {
      tools: [{ type: 'http', name: 'act', description: 'Acts.', method: 'POST', url: service.url }],
    });
    proxy.losesReplies = 1;
    await expect(client.callTool({ params: { id: agent.id, name: 'act' }, body: { input: {} } })).rejects.toMatchObject(
      { status: 0, code: 'unreachable' },
    );
    expect(service.requests).toHaveLength(1);
  });

  test('a list is read page by page, as far as it is needed', async () => {
    for (const name of 'abcde') await client.putSecret({ params: { name }, body: { value: 'value' } });
    const counting = jest.fn(fetch);
    const secrets = createClient({ url: admin.url, key: admin.key, fetch: counting }).all('listSecrets', {
      query: { limit: 2 },
    });
    expect([(await secrets.next()).value.name, counting.mock.calls.length]).toEqual(['a', 1]);
    expect((await Array.fromAsync(secrets, ({ name }) => name)).join('')).toBe('bcde');
    expect(counting).toHaveBeenCalledTimes(3);
  });

  test('a refusal has its code and places, and another server is told apart', async () => {
    const error = await client
      .putProfile({ params: { id: 'bad' }, body: 'model: openai-chat/a\nmaxIterations: many' })
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(StepwellError);
    expect(error).toMatchObject({ status: 422, code: 'invalid_profile', errors: [{ path: 'maxIterations', line: 2 }] });
    await expect(client.getProfile({ params: { id: '..' } })).rejects.toThrow('`params.id`');
    const other = createClient({ url: (await deployment.startService(() => '<html>')).url });
    await expect(other.listRuns()).rejects.toMatchObject({ status: 200, code: 'unexpected_reply' });
    await expect(other.events({ runId: 'a' }).next()).rejects.toMatchObject({ code: 'unexpected_reply' });
  });

  test('a reply that is not JSON comes raw', async () => {
    const body = '# Mine.\nmodel: openai-chat/a\n';
    await client.putProfile({ params: { id: 'mine' }, body });
    const reply = await client.raw('getProfile', { params: { id: 'mine' }, headers: { accept: 'application/yaml' } });
    expect(await reply.text()).toBe(body);
  });
});

describe('follow', () => {
  test('answers each call once, through a cut connection', async () => {
    const run = await start(callsThenEchoes({ name: 'pick', input: { n: 1 } }, { name: 'pick', input: { n: 2 } }), {
      tools: [PICK],
    });
    const pick = jest.fn(({ n }) => {
      proxy.cut();
      if (n === 2) throw new Error('no date');
      return { day: n };
    });
    expect((await client.follow(run, { tools: { pick } })).status).toBe('completed');
    expect(pick).toHaveBeenCalledTimes(2);
    expect((await admin.steps(run)).flatMap(({ toolOutput }) => toolOutput ?? [])).toEqual([
      '{"day":1}',
      'pick failed: no date',
    ]);
    await client.follow(run, { tools: { pick } });
    expect(pick).toHaveBeenCalledTimes(2);
  });

  test.each([
    [true, 'Result: 2'],
    [{ decision: 'approve', input: { expression: '2 + 5' } }, '7'],
    [{ decision: 'deny', reason: 'Not now.' }, 'Not now.'],
  ])('takes the decision %j', async (decision, answer) => {
    const run = await start(callsThenEchoes(SUM), { tools: [GUARDED] });
    expect((await client.follow(run, { approve: () => decision })).answer).toContain(answer);
  });

  test("approves and then answers a sub-agent's client call", async () => {
    const child = await deployment.agent(admin, callsThenEchoes({ name: 'pick' }), {
      tools: [{ ...PICK, approval: 'required' }],
    });
    const run = await start(callsThenEchoes({ name: child.id, input: { task: 'Pick.' } }), {
      tools: [{ type: 'agent', profile: child.id }],
    });
    const ended = await client.follow(run, { approve: () => true, fallbackTool: (_input, { tool }) => `${tool}ed` });
    expect(ended.answer).toBe('Result: Result: picked');
  });

  test('gives a run that waits on a call with no handler, and throws what `approve` throws', async () => {
    const run = await start(callsThenEchoes(SUM), { tools: [GUARDED] });
    expect(await client.follow(run)).toMatchObject({ status: 'waiting', pending: [{ kind: 'approval' }] });
    await expect(client.follow(run, { approve: () => Promise.reject(new Error('No dialog.')) })).rejects.toThrow(
      'No dialog.',
    );
  });

  test('a handler that is still asking does not outlast its call', async () => {
    const run = await start(callsThenEchoes(SUM), { tools: [GUARDED] });
    let asking;
    const ended = await client.follow(run, {
      async approve({ callId }, { signal }) {
        asking = signal;
        await admin.post(`/v1/runs/${run.id}/calls/${callId}`, { decision: 'approve' });
        return never();
      },
    });
    expect([ended.answer, asking.aborted]).toEqual(['Result: 2', true]);
  });
});
