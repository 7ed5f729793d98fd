import { describe, expect, it } from '@jest/globals';
import OpenAI from 'openai';
import { check } from '../support/checks.js';
import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { gate, never, until } from '../support/waiting.js';

const deployment = useDeployment();

const openAi = ({ url, key }) => new OpenAI({ baseURL: `${url}/v1`, apiKey: key });
const user = (content) => ({ role: 'user', content });
const weather = {
  type: 'function',
  function: { name: 'weather', parameters: { type: 'object', properties: { city: { type: 'string' } } } },
};
const asksWeather = ({ lastRole, turns }) =>
  lastRole === 'tool'
    ? turns
        .filter(([role]) => role === 'tool')
        .map(([, text]) => text)
        .join()
    : { text: 'Looking.', calls: ['Pune', 'Jaipur'].map((city) => ({ name: 'weather', input: { city } })) };

describe.each([
  ['whole', (client, request, options?) => client.chat.completions.create(request, options)],
  [
    'streamed',
    (client, request, options?) =>
      client.chat.completions
        .stream({ ...request, stream_options: { include_usage: true } }, options)
        .finalChatCompletion(),
  ],
])('a %s completion', (_, complete) => {
  it("is a run with the profile's tools, the caller's history and its usage", async () => {
    const admin = await deployment.tenant();
    const script = callsThenEchoes({ name: 'calculator', input: { expression: '6*7' } });
    const { id, requests } = await deployment.agent(admin, script, {
      systemPrompt: 'Own, for {{ user }}.',
      tools: ['calculator'],
    });
    const messages = [
      { role: 'developer', content: 'Be {{ brief }}.' },
      user('One.'),
      { role: 'assistant', content: 'Yes.' },
      user([{ type: 'text', text: 'Two.' }]),
    ];

    const completion = await complete(openAi(admin), { model: id, messages, user: 'buyer', temperature: 1 });

    expect(completion).toMatchObject({
      model: id,
      choices: [{ finish_reason: 'stop', message: { role: 'assistant', content: 'Result: 42' } }],
      usage: {
        prompt_tokens: 200,
        completion_tokens: 40,
        total_tokens: 240,
        prompt_tokens_details: { cached_tokens: 60 },
      },
    });
    expect(requests[0]).toMatchObject({
      system: 'Own, for buyer.\n\nBe {{ brief }}.',
      turns: [
        ['user', 'One.'],
        ['assistant', 'Yes.'],
        ['user', 'Two.'],
      ],
    });
    expect(await admin.list('/v1/runs?user=buyer')).toMatchObject([
      { id: completion.id.slice('chatcmpl-'.length), chatId: null },
    ]);
    expect((await admin.get('/v1/usage?user=buyer')).inputTokens).toBe(200);
    expect((await check(admin, id, 1, { last: 1 })).changed).toBe(0);
    expect(requests[2].body.messages).toEqual(requests[0].body.messages);
  });

  it("hands the caller's tools over and goes on in the same run, also when the request comes twice", async () => {
    const admin = await deployment.tenant();
    const { id, requests } = await deployment.agent(admin, asksWeather);
    const request = { model: id, messages: [user('Weather?')], tools: [weather] };

    const [{ message, finish_reason }] = (await complete(openAi(admin), request)).choices;
    const results = message.tool_calls.map((call) => ({
      role: 'tool',
      tool_call_id: call.id,
      content: `${JSON.parse(call.function.arguments).city} is hot`,
    }));
    const answer = (given) =>
      complete(openAi(admin), { ...request, messages: [...request.messages, message, ...given] });
    const [first, again] = [await answer(results), await answer(results)];

    expect([finish_reason, message.tool_calls[0].id.length]).toEqual(['tool_calls', 40]);
    expect(first).toMatchObject({
      choices: [{ message: { content: 'Pune is hot,Jaipur is hot' } }],
      usage: { total_tokens: 120 },
    });
    expect([again.id, again.choices, requests.length]).toEqual([first.id, first.choices, 2]);

    const other = await answer(results.map((result) => ({ ...result, content: 'It rains' })));
    expect(other.id).not.toBe(first.id);
    expect(requests[2].turns[1][1]).toContain('[weather({"city":"Jaipur"}) gave: It rains]');
  });

  it("gives only the JSON of the caller's format, after a correction too", async () => {
    const admin = await deployment.tenant();
    const { id } = await deployment.agent(admin, ['{"n": "one"}', '{"n": 1}']);
    const schema = { type: 'object', properties: { n: { type: 'number' } }, required: ['n'] };

    const completion = await complete(openAi(admin), {
      model: id,
      messages: [user('Go.')],
      response_format: { type: 'json_schema', json_schema: { name: 'n', schema } },
    });

    expect(completion.choices[0].message.content).toBe('{"n": 1}');
  });

  it("reports a failed run in OpenAI's shape, and is not sent again", async () => {
    const admin = await deployment.tenant();
    const { id, requests } = await deployment.agent(admin, () => ({ status: 401 }));

    await expect(complete(openAi(admin), { model: id, messages: [user('Go.')] })).rejects.toMatchObject({
      code: 'model_auth',
      type: 'server_error',
    });
    expect(requests).toHaveLength(1);
  });

  it('is cancelled when its caller leaves, unless it has an idempotency key to come back with', async () => {
    const admin = await deployment.tenant();
    const held = gate();
    const { id, requests } = await deployment.agent(admin, [never, async () => (await held.pass(), 'Done.')]);
    const leave = async (headers, count) => {
      const leaving = new AbortController();
      const left = complete(
        openAi(admin),
        { model: id, messages: [user('Go.')] },
        { signal: leaving.signal, headers },
      ).catch(() => undefined);
      await until(() => requests.length === count);
      leaving.abort();
      await left;
    };

    await leave({}, 1);
    expect((await admin.reaches((await admin.list('/v1/runs'))[0])).status).toBe('cancelled');
    const headers = { 'idempotency-key': 'k' };
    await leave(headers, 2);
    const back = complete(openAi(admin), { model: id, messages: [user('Go.')] }, { headers });
    held.open();
    expect((await back).choices[0].message.content).toBe('Done.');
  });
});

it('streams text as it is written, and waits through an approval', async () => {
  const admin = await deployment.tenant();
  const held = gate();
  const script = [{ text: ['One ', held.pass, 'moment.'], calls: [{ name: 'current_time' }] }, 'Noon.'];
  const { id } = await deployment.agent(admin, script, { tools: [{ name: 'current_time', approval: 'required' }] });
  const stream = openAi(admin).chat.completions.stream({ model: id, messages: [user('Time?')] });

  expect((await stream.emitted('content'))[0]).toBe('One ');
  held.open();
  const run = await until(async () => (await admin.list('/v1/runs?status=waiting'))[0]);
  await admin.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, { decision: 'approve' });

  expect(await stream.finalContent()).toBe('One moment.\n\nNoon.');
});

it("serves the library's own tool loop, and cancels a run whose caller never comes back", async () => {
  const admin = await deployment.tenant();
  const { id, requests } = await deployment.agent(admin, asksWeather);
  const request = { model: id, messages: [user('Weather?')] };
  const runnable = {
    ...weather,
    function: { ...weather.function, parse: JSON.parse, function: ({ city }) => city.toUpperCase() },
  };
  expect(
    await openAi(admin)
      .chat.completions.runTools({ ...request, tools: [runnable] })
      .finalContent(),
  ).toBe('PUNE,JAIPUR');

  await openAi(admin).chat.completions.create({ ...request, tools: [weather] });
  const [run] = await admin.list('/v1/runs?status=waiting');
  expect(Date.parse(run.pending[0].expiresAt) - Date.now()).toBeGreaterThan(3_000_000);
  const expired = run.pending.map((call) => ({ ...call, expiresAt: new Date(0) }));
  await deployment.database.asSuperuser(
    `WITH run AS (UPDATE stepwell.runs SET pending = $2 WHERE id = $1 RETURNING chat_id)
     UPDATE stepwell_queue.job SET start_after = now() WHERE singleton_key = (SELECT chat_id::text FROM run)`,
    [run.id, JSON.stringify(expired)],
  );

  expect([(await admin.reaches(run)).status, requests.length]).toEqual(['cancelled', 3]);
});

it("lists a caller's live profiles, and does not let another tenant or user go on with its calls", async () => {
  const [admin, other] = [await deployment.tenant(), await deployment.tenant()];
  const { model } = await deployment.agent(admin, asksWeather, { id: 'desk' });
  await admin.put('/v1/profiles/second', { model });
  await admin.put('/v1/profiles/draft?publish=false', { model });
  await deployment.agent(other, () => 'Own.', { id: 'desk' });
  const names = async (client) => (await openAi(client).models.list()).data.map(({ id }) => id);
  const neighbour = await admin.token('neighbour', { profiles: ['desk'], ownContext: true });
  expect([await names(admin), await names(neighbour)]).toEqual([['desk', 'second'], ['desk']]);
  expect(await openAi(admin).models.retrieve('desk')).toMatchObject({ object: 'model', owned_by: admin.id });

  const first = await openAi(admin).chat.completions.create({
    model: 'desk',
    messages: [user('Go.')],
    tools: [weather],
    user: 'buyer',
  });
  const { message } = first.choices[0];
  const messages = [
    user('Go.'),
    message,
    ...message.tool_calls.map(({ id }) => ({ role: 'tool', tool_call_id: id, content: 'Taken.' })),
  ];
  for (const intruder of [other, neighbour])
    expect((await openAi(intruder).chat.completions.create({ model: 'desk', messages, tools: [weather] })).id).not.toBe(
      first.id,
    );
  expect((await admin.list('/v1/runs?user=buyer'))[0].pending).toHaveLength(2);
});

it("refuses in OpenAI's shape", async () => {
  const admin = await deployment.tenant();
  const { id } = await deployment.agent(admin, () => 'Hi.');
  const buyer = await admin.token('buyer');
  const refusal = (client, more) =>
    openAi(client)
      .chat.completions.create({ model: id, messages: [user('Go.')], ...more }, { maxRetries: 0 })
      .catch((error) => error);

  expect(await refusal(admin.as('wrong'), {})).toBeInstanceOf(OpenAI.AuthenticationError);
  expect(await refusal(admin, { model: 'gpt-4o' })).toBeInstanceOf(OpenAI.NotFoundError);
  expect(await refusal(admin, { n: 2 })).toMatchObject({ status: 400, param: 'n', type: 'invalid_request_error' });
  expect(await refusal(admin, { messages: [user([{ type: 'input_audio' }])] })).toMatchObject({
    status: 400,
    param: 'messages[0].content[0]',
  });
  expect(await refusal(admin, { messages: [{ role: 'system', content: 'Only.' }] })).toMatchObject({
    status: 400,
    param: 'messages',
  });
  for (const more of [
    { tools: [weather] },
    { user: 'another' },
    { variables: {} },
    { messages: [{ role: 'assistant', content: 'Agreed.' }, user('Go.')] },
  ])
    expect(await refusal(buyer, more)).toBeInstanceOf(OpenAI.PermissionDeniedError);
  expect((await refusal(buyer, {})).choices[0].message.content).toBe('Hi.');
  await deployment.operator.put(`/v1/tenants/${admin.id}/limits`, { tokensPerMonth: 1 });
  expect(await refusal(admin, { stream: true })).toMatchObject({ status: 429, code: 'budget_exceeded' });
});
