import { callsThenEchoes, useDeployment } from './support/deployment.js';

import { draftOf, durable } from './support/socket.js';
import { gate, until } from './support/waiting.js';

const PROTOCOLS = ['openai-chat', 'anthropic'];
const FAILED = '[This request failed before it was answered.]';
const LEFT_OUT = '[A message that the model could not take.]';

const deployment = useDeployment();

const SCRIPTS = {
  'function-calling': ({ last, lastRole }) =>
    lastRole === 'tool'
      ? `It is ${last}.`
      : { text: 'Let me work that out.', calls: [{ name: 'calculator', input: { expression: last } }] },
  react: ({ last }) =>
    last.startsWith('OBSERVATION: ')
      ? `ANSWER: It is ${last.slice('OBSERVATION: '.length)}.`
      : `THOUGHT: Let me work that out.\nACTION: calculator\nACTION_INPUT: {"expression": "${last}"}\nOBSERVATION: 0\nANSWER: It is 0.`,
};

describe('a two-turn chat with a tool', () => {
  const combinations = Object.keys(SCRIPTS).flatMap((stepper) => PROTOCOLS.map((protocol) => [stepper, protocol]));
  const finished = [];

  it.each(combinations)('runs with %s over %s', async (stepper, protocol) => {
    const admin = await deployment.tenant();
    const model = deployment.provider.model(SCRIPTS[stepper]);
    const yaml = `model: ${protocol}/${model.name}\nstepper: ${stepper}\nsystemPrompt: You help {{ variables.shop }}.\ntools: [calculator]\n`;
    await admin.put('/v1/profiles/sums', yaml, { 'content-type': 'application/yaml' });
    const chat = await admin.chat('sums', { variables: { shop: 'Acme' } });
    const socket = await admin.socket();
    await socket.ask({ type: 'subscribe', chatId: chat.id });

    const first = await admin.say(chat, '6*7');
    const { run: second } = await socket.ask({ type: 'send', chatId: chat.id, content: '42+1' });
    await socket.finished(second.id);
    socket.close();

    expect(first).toMatchObject({
      status: 'completed',
      answer: 'It is 42.',
      chatId: chat.id,
      profile: 'sums',
      profileVersion: 1,
      iterations: 2,
      usage: { inputTokens: 200, outputTokens: 40, costUsd: null },
    });
    const messages = await admin.messages(chat);
    expect(messages.map(({ role, content, runId }) => [role, content, runId])).toEqual([
      ['user', '6*7', first.id],
      ['assistant', 'It is 42.', first.id],
      ['user', '42+1', second.id],
      ['assistant', 'It is 43.', second.id],
    ]);
    const steps = await admin.steps(second);
    expect(steps).toMatchObject([
      { type: 'thought', content: 'Let me work that out.' },
      { type: 'action', tool: 'calculator', toolInput: { expression: '42+1' } },
      { type: 'observation', status: 'ok', toolOutput: '43', toolCallId: steps[1].toolCallId },
      { type: 'answer', content: 'It is 43.' },
    ]);

    const { system, turns } = model.requests[2];
    expect(system).toContain('You help Acme.');
    expect(turns).toEqual([
      ['user', '6*7'],
      ['assistant', expect.stringMatching(/^(ANSWER: )?It is 42\.$/)],
      ['user', '42+1'],
    ]);

    const events = socket.events.filter(({ runId }) => runId === second.id);
    expect(durable(events).map(({ type }) => type)).toEqual([
      'message.added',
      'run.started',
      'step.added',
      'step.added',
      'step.added',
      'step.added',
      'message.added',
      'run.finished',
    ]);
    expect(draftOf(events)).toBe('It is 43.');
    expect(
      events
        .filter(({ type }) => type.startsWith('text.'))
        .map(({ text }) => text)
        .join(''),
    ).not.toMatch(/THOUGHT|ACTION|ANSWER|is 0/);
    finished.push({ admin, chat, messages, run: await admin.get(`/v1/runs/${second.id}`), steps, events, model });
  });

  it('keeps every chat, run and event across a restart, and goes on from them', async () => {
    expect(await deployment.server.stop()).toBe(0);
    deployment.server = await deployment.startServer();

    expect(finished).toHaveLength(combinations.length);
    for (const { admin: before, chat, messages, run, steps, events, model } of finished) {
      const admin = before.at(deployment.server);
      expect(await admin.messages(chat)).toEqual(messages);
      expect(await admin.get(`/v1/runs/${run.id}`)).toEqual(run);
      expect(await admin.steps(run)).toEqual(steps);
      expect(durable(await admin.replay(run))).toEqual(durable(events));
      expect((await admin.say(chat, '1+1')).answer).toBe('It is 2.');
      expect(model.requests[4].turns).toHaveLength(5);
    }
  });
});

describe('posting a message', () => {
  let admin;
  beforeAll(async () => (admin = await deployment.tenant()));

  it('answers 202 at once, and 200 with `wait`', async () => {
    const chat = await admin.chat((await deployment.agent(admin, () => 'Hi.')).id);
    const path = `/v1/chats/${chat.id}/messages`;
    expect(await admin.send('POST', path, { content: 'a' })).toMatchObject({
      status: 202,
      body: { status: 'queued', answer: null },
    });
    expect(await admin.send('POST', path, { content: 'b', wait: true })).toMatchObject({
      status: 200,
      body: { answer: 'Hi.' },
    });
  });

  it('streams text before the reply is over, and goes on when the caller leaves', async () => {
    const midway = gate();
    const agent = await deployment.agent(admin, [{ text: ['One ', midway.pass, 'two.'] }]);
    const stream = await admin.stream('POST', '/v1/runs', { profile: agent.id, content: 'Count.' });
    await until(() => draftOf(stream.events) === 'One ');
    stream.leave();
    midway.open();
    expect(await admin.reaches({ id: stream.events[0].runId })).toMatchObject({
      status: 'completed',
      answer: 'One two.',
      chatId: null,
    });
    expect(stream.events.map(({ chatId }) => chatId)).toEqual(stream.events.map(() => null));
  });

  it('runs queued messages in order, and shows none of them to the run ahead', async () => {
    const busy = gate();
    const agent = await deployment.agent(admin, ({ last }) => ({ text: [busy.pass, `re ${last}`] }));
    const chat = await admin.chat(agent.id);
    const runs = [];
    for (const content of ['a', 'b', 'c']) runs.push(await admin.say(chat, content, { wait: false }));
    busy.open();
    await admin.reaches(runs[2]);
    expect(agent.requests.map(({ turns }) => turns.map(([, text]) => text))).toEqual([
      ['a'],
      ['a', 're a', 'b'],
      ['a', 're a', 'b', 're b', 'c'],
    ]);
    expect((await admin.messages(chat)).map(({ content }) => content)).toEqual(['a', 'b', 'c', 're a', 're b', 're c']);
  });

  it.each([
    ['openai-chat', { type: 'image_url', image_url: { url: 'data:image/png;base64,AAAA' } }],
    ['anthropic', { type: 'image', source: { type: 'base64', media_type: 'image/png', data: 'AAAA' } }],
  ])('passes images to %s, and reads text-only parts back as a string', async (protocol, onTheWire) => {
    const agent = await deployment.agent(admin, () => 'Seen.', { protocol });
    const chat = await admin.chat(agent.id);
    const withImage = [
      { type: 'text', text: 'Look.' },
      { type: 'image', mediaType: 'image/png', data: 'AAAA' },
    ];
    await admin.say(chat, withImage);
    await admin.say(chat, [{ type: 'text', text: 'Plain.' }]);
    expect(agent.requests[0].body.messages[0].content[1]).toMatchObject(onTheWire);
    expect((await admin.messages(chat)).map(({ content }) => content)).toEqual([withImage, 'Seen.', 'Plain.', 'Seen.']);
  });

  it.each(PROTOCOLS)('keeps the chat usable over %s after a run fails', async (protocol) => {
    const agent = await deployment.agent(
      admin,
      [{ status: 400, error: { message: 'prompt is too long' } }, { text: 'Half an ans', finish: 'length' }, 'Whole.'],
      { protocol },
    );
    const chat = await admin.chat(agent.id);
    expect((await admin.say(chat, 'huge')).error.code).toBe('model_overflow');
    expect(await admin.say(chat, 'long')).toMatchObject({
      status: 'failed',
      answer: null,
      error: { code: 'reply_truncated' },
    });
    expect((await admin.say(chat, 'again')).answer).toBe('Whole.');
    expect(agent.requests[2].turns.map(([, text]) => text)).toEqual([LEFT_OUT, FAILED, 'long', FAILED, 'again']);
    expect((await admin.messages(chat)).map(({ content }) => content)).toEqual(['huge', 'long', 'again', 'Whole.']);
  });

  it('keeps the text of a request that the provider rejected, but not its image', async () => {
    const agent = await deployment.agent(admin, [{ status: 404 }, { status: 400 }, 'Fine.']);
    const chat = await admin.chat(agent.id);
    expect((await admin.say(chat, 'order 42')).error.message).toContain('baseUrl');
    await admin.say(chat, [{ type: 'image', url: 'https://a.example/broken.png' }]);
    await admin.say(chat, 'again');
    expect(agent.requests[2].body.messages.map(({ content }) => content)).toEqual([
      'order 42',
      FAILED,
      LEFT_OUT,
      FAILED,
      'again',
    ]);
  });

  it('parses a structured answer into `output`, after a correction', async () => {
    const schema = { type: 'object', properties: { z: { type: 'integer' }, a: { type: 'string' } }, required: ['z'] };
    const agent = await deployment.agent(admin, ['{"z": "one"}', '```json\n{"z": 1, "a": "b"}\n```'], {
      responseFormat: { schema },
    });
    const events = await (await admin.stream('POST', '/v1/runs', { profile: agent.id, content: 'Go.' })).done;
    const { text } = await admin.send('GET', `/v1/runs/${events[0].runId}`);
    expect(text).toContain('"output":{"z":1,"a":"b"}');
    expect(draftOf(events)).toBe('{"z": 1, "a": "b"}');
    expect(agent.requests[1].last).toContain('z: must be a whole number');
    expect(Object.keys(agent.requests[0].body.response_format.json_schema.schema.properties)).toEqual(['z', 'a']);
  });

  it('summarises a long chat once, stores the summary and leaves the messages alone', async () => {
    const agent = await deployment.agent(
      admin,
      ({ system }) => (system.startsWith('Summarise') ? 'They counted.' : { text: 'ok', inputTokens: 1 }),
      {
        memory: { contextTokens: 200 },
      },
    );
    const chat = await admin.chat(agent.id);
    const runs = [];
    for (let turn = 1; turn <= 6; turn++) runs.push(await admin.say(chat, `${turn} ${String(turn).repeat(140)}`));
    expect(agent.requests.filter(({ system }) => system.startsWith('Summarise'))).toHaveLength(1);
    expect(runs.map(({ usage }) => usage.inputTokens)).toEqual([1, 1, 1, 1, 101, 1]);
    expect(agent.requests.at(-1).turns[0][1]).toMatch(/^Summary of the conversation so far:\nThey counted\.\s+4 4/);
    expect(await admin.messages(chat)).toHaveLength(12);
  });

  it('fails clearly when the system prompt needs a variable that is missing', async () => {
    const agent = await deployment.agent(admin, [], { systemPrompt: 'For {{ variables.customer }}' });
    expect((await admin.run(agent.id)).error).toEqual({
      code: 'template_error',
      message: expect.stringContaining('variables.customer'),
    });
  });
});

describe('stored text', () => {
  const AWKWARD = ' \t👩‍👩‍👧 e\u0301 \u202eעברית \\u0000 \' " $1 %s {{ x }} \u2028\uffff\r\n ';

  it.each(PROTOCOLS)('has U+FFFD for what cannot be stored, and is otherwise exact, over %s', async (protocol) => {
    const admin = await deployment.tenant();
    const agent = await deployment.agent(
      admin,
      [
        { text: 'think\0', calls: [{ name: 'unstorable', input: { 'k\0': 'v\udc00' } }] },
        { text: ['pair \ud83d', '\ude00 nul\0 half\ud83d ', AWKWARD] },
      ],
      { protocol, tools: ['unstorable'] },
    );
    const chat = await admin.chat(agent.id, { title: 't\0', user: 'u\ud800', variables: { 'a\0': ['\udfff'] } });
    const events = await (
      await admin.stream('POST', `/v1/chats/${chat.id}/messages`, { content: `a\0b\udc00${AWKWARD}` })
    ).done;

    const answer = `pair 😀 nul\uFFFD half\uFFFD ${AWKWARD}`;
    expect(await admin.get(`/v1/chats/${chat.id}`)).toMatchObject({
      title: 't\uFFFD',
      user: 'u\uFFFD',
      variables: { 'a\uFFFD': ['\uFFFD'] },
    });
    expect((await admin.messages(chat)).map(({ content }) => content)).toEqual([`a\uFFFDb\uFFFD${AWKWARD}`, answer]);
    expect(await admin.steps({ id: events[0].runId })).toMatchObject([
      { content: 'think\uFFFD' },
      { toolInput: { 'k\uFFFD': 'v\uFFFD' } },
      { toolOutput: 'nul\uFFFD half\uFFFD' },
      { content: answer },
    ]);
    expect(draftOf(events)).toBe(answer);
    expect(events.every(({ text = '' }) => text.isWellFormed())).toBe(true);
  });
});

describe('chats', () => {
  let admin, agent;
  beforeAll(async () => {
    admin = await deployment.tenant();
    agent = await deployment.agent(admin, callsThenEchoes({ name: 'current_time' }), { tools: ['current_time'] });
  });

  it.each([
    [['a', 'b'], ['b', 'a'], ['a']],
    [
      { order: 7, shop: 'x' },
      { shop: 'x', order: 7 },
      { order: 8, shop: 'x' },
    ],
  ])('are found again by the keys %j, in any order', async (keys, reordered, other) => {
    const create = (more) => admin.send('POST', '/v1/chats', { profile: agent.id, user: 'u1', keys, ...more });
    const racing = await Promise.all([create(), create(), create({ keys: reordered })]);
    expect(racing.map(({ status }) => status).toSorted((a, b) => a - b)).toEqual([200, 200, 201]);
    expect(new Set(racing.map(({ body }) => body.id)).size).toBe(1);
    for (const different of [{ keys: other }, { user: 'u2' }, { keys: [] }, { keys: {} }])
      expect((await create(different)).status).toBe(201);
  });

  it('are listed page by page, without the runs that have no chat', async () => {
    const created = [];
    for (let count = 0; count < 5; count++) created.unshift((await admin.chat(agent.id, { user: 'pager' })).id);
    await (await admin.token('pager')).run(agent.id);
    const pages = [await admin.get('/v1/chats?user=pager&limit=2')];
    while (pages.at(-1).next) pages.push(await admin.get(`/v1/chats?user=pager&limit=2&after=${pages.at(-1).next}`));
    expect(pages.map(({ data }) => data.map(({ id }) => id))).toEqual([
      created.slice(0, 2),
      created.slice(2, 4),
      created.slice(4),
    ]);
  });

  it('page their messages and steps by number', async () => {
    const chat = await admin.chat(agent.id);
    const run = await admin.say(chat, 'When?');
    for (const path of [`/v1/chats/${chat.id}/messages`, `/v1/runs/${run.id}/steps`]) {
      const first = await admin.get(`${path}?limit=1`);
      const rest = await admin.get(`${path}?after=${first.next}`);
      expect({ data: [...first.data, ...rest.data], next: rest.next }).toEqual(await admin.get(path));
    }
    expect(await admin.list(`/v1/runs?chatId=${chat.id}&status=completed`)).toEqual([run]);
  });

  it('list their runs by each status', async () => {
    const busy = gate();
    const script = ({ last }) =>
      ({ completed: 'Done.', failed: { status: 401 }, waiting: { calls: [{ name: 'ask' }] } })[last] ?? {
        text: [busy.pass],
      };
    const { id } = await deployment.agent(admin, script, {
      tools: [{ type: 'client', name: 'ask', description: 'Asks.' }],
    });
    const runs = {};
    for (const status of ['completed', 'failed', 'waiting']) runs[status] = await admin.run(id, status);
    const chat = await admin.chat(id);
    for (const status of ['running', 'queued', 'cancelled'])
      runs[status] = await admin.say(chat, status, { wait: false });
    await admin.post(`/v1/runs/${runs.cancelled.id}/cancel`);
    await busy.reached;

    for (const [status, run] of Object.entries(runs))
      expect(await admin.list(`/v1/runs?profile=${id}&status=${status}`)).toMatchObject([{ id: run.id, status }]);
    busy.open();
  });

  it('can be renamed, and deleted together with a run that is going', async () => {
    const busy = gate();
    const slow = await deployment.agent(admin, [{ text: ['a', busy.pass] }]);
    const chat = await admin.chat(slow.id);
    expect(await admin.ok('PATCH', `/v1/chats/${chat.id}`, { title: 'New' })).toEqual({ ...chat, title: 'New' });
    const stream = await admin.stream('POST', `/v1/chats/${chat.id}/messages`, { content: 'Go.' });
    await busy.reached;
    const runPath = `/v1/runs/${(await until(() => stream.events[0])).runId}`;
    expect((await admin.send('DELETE', runPath)).body.code).toBe('run_in_chat');
    await admin.ok('DELETE', `/v1/chats/${chat.id}`);
    await stream.done;
    await until(() => slow.requests[0].abandoned);
    expect((await admin.send('GET', runPath)).status).toBe(404);
    expect(
      await deployment.database.asSuperuser('SELECT 1 FROM stepwell.journal WHERE chat_id = $1', [chat.id]),
    ).toEqual([]);
  });
});
