import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { runCase } from '#checks';
import { defineProfile, LlmRouter, parseProfile } from '#core';
import { OpenAiChatModel } from '#providers';
import { createExecutor } from '../../libs/agent/src/create-executor.js';
import { startMockProvider } from '../support/mock-provider.js';

let provider;
beforeAll(async () => (provider = await startMockProvider()));
afterAll(() => provider.close());

const tools = ['get', 'refund'].map((name) => ({
  type: 'client',
  name,
  inputSchema: { type: 'object', properties: { id: { type: 'integer' }, with: {} }, required: ['id'] },
}));

const hiding = { name: 'hiding', afterTool: (result) => ({ ...result, output: result.output.replace('@', '') }) };

async function tried(script, test, { price, ...more } = {}) {
  const { name, requests } = provider.model(script);
  const router = new LlmRouter({
    mock: (model) => new OpenAiChatModel({ model, baseUrl: provider.baseUrl(), apiKey: 'key', price }),
  });
  const profile = defineProfile({ model: `mock/${name}`, tools, tests: [{ input: 'Go.', ...test }], ...more });
  const host = {
    signal: new AbortController().signal,
    build: async (each) => createExecutor(each, { router, middleware: [hiding] }),
    findProfile: async () => undefined,
  };
  return { ...(await runCase(profile, profile.tests[0], 0, host)), requests };
}

const GETS_THEN_REFUNDS = [
  {
    calls: [
      { name: 'get', input: { id: 7, with: { lines: [1, 2], notes: true } } },
      { name: 'get', input: { id: 8 } },
    ],
  },
  { calls: [{ name: 'refund', input: { id: 7 } }] },
  ' Order 7 is Refunded.\n',
];

describe('an expectation', () => {
  const failuresOf = async (expectation) =>
    (
      await tried(
        GETS_THEN_REFUNDS,
        { toolResults: { get: 'ok', refund: 'ok' }, expect: expectation },
        { price: { input: 10, output: 50 } },
      )
    ).failures;

  it.each([
    [{ answer: { equals: 'Order 7 is Refunded.' } }, { answer: { equals: 'Order 7' } }, 'is not "Order 7"'],
    [
      { answer: { contains: ['7', 'refunded'], ignoreCase: true } },
      { answer: { contains: ['7', 'refunded'] } },
      'not contain "refunded"',
    ],
    [{ answer: { notContains: '8' } }, { answer: { notContains: ['8', '7'] } }, 'contains "7"'],
    [{ answer: { matches: 'order \\d', ignoreCase: true } }, { answer: { matches: 'order \\d' } }, 'does not match'],
    [
      { called: [{ tool: 'get', input: { with: { lines: [1, 2] } } }] },
      { called: [{ tool: 'get', input: { with: { lines: [1] } } }] },
      'was not called',
    ],
    [{ called: ['get', { tool: 'get', input: { id: 7 } }] }, { called: ['refund', 'refund'] }, 'refund was not called'],
    [{ called: ['get', 'refund'], inOrder: true }, { called: ['refund', 'get'], inOrder: true }, 'another order'],
    [{ called: [{ tool: 'get', times: 2 }] }, { called: [{ tool: 'get', times: 1 }] }, 'called 2 times, not 1'],
    [{ notCalled: [{ tool: 'refund', input: { id: 8 } }] }, { notCalled: ['refund'] }, 'must not be'],
    [{ notCalled: [] }, { notCalled: ['refnud'] }, 'did you mean `refund`'],
    [
      { notCalled: [{ tool: 'refund', input: { with: 1 } }] },
      { notCalled: [{ tool: 'refund', input: { id: '7' } }] },
      'id: must be a whole number',
    ],
    [{}, { notCalled: [{ tool: 'refund', input: { idd: 7 } }] }, 'did you mean `id`'],
    [{ maxIterations: 3 }, { maxIterations: 2 }, 'took 3 iterations'],
    [{ maxTokens: 360 }, { maxTokens: 359 }, 'used 360 tokens'],
    [{ maxCostUsd: 0.006 }, { maxCostUsd: 0.005 }, 'cost $0.006'],
    [{ status: 'completed' }, { error: 'max_iterations' }, 'was to fail with max_iterations, but has completed'],
  ])('%j holds, and %j does not', async (holding, failing, reason) => {
    expect(await failuresOf(holding)).toEqual([]);
    expect(await failuresOf(failing)).toEqual([expect.stringContaining(reason)]);
  });

  it('of output fields allows more fields, and no other value', async () => {
    const passes = async (output) =>
      (await tried(['{"a": 1, "b": {"c": null}}'], { expect: { output } }, { responseFormat: { schema: {} } })).passed;
    expect([await passes({ b: { c: null } }), await passes({ a: '1' }), await passes({ d: null })]).toEqual([
      true,
      false,
      false,
    ]);
  });

  it('of a call is not met by one that was refused', async () => {
    const { failures } = await tried([{ calls: [{ name: 'get' }] }, 'Hi.'], { expect: { called: ['get'] } });
    expect(failures).toEqual(['get was not called. The calls were: get (refused).']);
  });

  it('fails where it cannot be checked', async () => {
    expect((await tried(['Hi.'], { expect: { maxCostUsd: 1 } })).failures).toEqual([
      expect.stringContaining('price is not known'),
    ]);
    const stalling = await tried([`${'a'.repeat(60)}!`], { expect: { answer: { matches: '^(a+)+$' } } });
    expect(stalling.failures).toEqual([expect.stringContaining('could not be matched')]);
    expect((await tried([{ status: 401 }], { expect: { notCalled: ['refund'] } })).failures).toEqual([
      expect.stringContaining('model_auth'),
    ]);
  });
});

it('gives canned results by input and in turn, through the middleware', async () => {
  const get = (id) => ({ calls: [{ name: 'get', input: { id } }] });
  const toolResults = [
    { tool: 'get', input: { id: 1 }, output: 'Busy.', status: 'error' },
    { tool: 'get', input: { id: 1 }, output: { to: 'buyer@shop.example' } },
    { tool: 'get', input: { id: 2 }, output: 'No.', status: 'denied' },
  ];
  const { requests, passed } = await tried(
    [get(1), get(1), get(2), get(1), 'Done.'],
    { toolResults },
    { middleware: ['hiding'] },
  );
  const hidden = expect.stringMatching(/^\{"to":"[^@]*"\}$/);
  expect(requests.slice(1).map(({ last }) => last)).toEqual([
    expect.stringContaining('Busy.'),
    hidden,
    expect.stringContaining('No.'),
    hidden,
  ]);
  expect(passed).toBe(true);
});

it('runs turns in one conversation after its history, and stops at the first that fails', async () => {
  const history = [
    { role: 'user', content: 'Before.' },
    { role: 'assistant', content: 'Yes.' },
  ];
  const input = ['One.', { content: 'Two.', expect: { answer: { equals: 'B' } } }, 'Three.'];
  const test = {
    history,
    input,
    user: 'buyer',
    variables: { plan: 'gold' },
    expect: { answer: { equals: 'C' }, maxIterations: 3 },
  };
  const systemPrompt = '{{ user }} {{ variables.plan }}';

  const good = await tried(['A', 'B', 'C'], test, { systemPrompt });
  const bad = await tried(['A', 'X', 'C'], test, { systemPrompt });

  expect(good).toMatchObject({ passed: true, new: { iterations: 3 } });
  expect(good.requests[2].system).toBe('buyer gold');
  expect(good.requests[2].turns.map(([, text]) => text)).toEqual([
    'Before.',
    'Yes.',
    'One.',
    'A',
    'Two.',
    'B',
    'Three.',
  ]);
  expect([bad.failures, bad.requests.length]).toEqual([['Turn 2: The answer is not "B".'], 2]);
});

it('passes a model that varies by its rate', async () => {
  const run = (passRate) =>
    tried(['Yes', 'No', 'Yes', 'Yes', 'Yes'], { repeat: 5, passRate, expect: { answer: { equals: 'Yes' } } });
  expect(await run(0.8)).toMatchObject({
    passed: true,
    attempts: 5,
    passedAttempts: 4,
    new: { answer: 'No' },
    usage: { inputTokens: 500 },
  });
  expect((await run(0.81)).passed).toBe(false);
});

it('has a model judge a rubric, says so, and keeps its tokens out of the ceilings', async () => {
  const judge = provider.model([
    '{"reason": "Kind.", "passed": true}',
    '{"reason": "Curt.", "passed": false}',
    'Hm.',
    'Hm.',
  ]);
  const run = () =>
    tried(['Hi.'], { expect: { rubric: 'Is {{ kind }}.', judge: `mock/${judge.name}`, maxTokens: 120 } });

  expect(await run()).toMatchObject({
    passed: true,
    modelJudged: true,
    judgements: [{ reason: 'Kind.', model: `mock/${judge.name}` }],
    usage: { inputTokens: 200 },
  });
  expect(JSON.parse(judge.requests[0].last)).toMatchObject({
    rubric: 'Is {{ kind }}.',
    conversation: [{ text: 'Go.' }, { text: 'Hi.' }],
  });
  expect((await run()).failures).toEqual(['The rubric is not met (model-judged): Curt.']);
  expect((await run()).failures).toEqual([expect.stringContaining('gave no verdict')]);
});

it.each([
  [
    '- { input: a, expect: { contains: x } }',
    '3:25 tests[0].expect.contains: unknown key `contains`; it belongs under `answer`',
  ],
  [
    '- { input: a, expect: { answer: { matches: "(" } } }',
    'tests[0].expect.answer.matches: Invalid regular expression',
  ],
  ['- { input: a, expect: { answer: { contains: "" } } }', 'must not be empty'],
  ['- { input: a, expect: { output: { a: 1 } } }', 'needs a profile with a `responseFormat`'],
  ['- { input: [{ content: a, expect: { inOrder: true } }] }', 'tests[0].input[0].expect.inOrder: needs `called`'],
  ['- { input: a, expect: { rubric: r, judge: nobody/m } }', 'unknown provider `nobody`'],
  ['- { input: a, expect: { answer: { contains: [] } } }', 'needs a text in'],
  ['- { input: a, expect: { answer: { contains: } } }', 'needs a text in'],
  ['- { input: [] }', 'must not be empty'],
  ['- { input: [{ content: [{ type: video }] }] }', 'must be text, or text and image parts'],
  ['- { name: a }', '`input` is required'],
  ['- a\n-', 'must be an object'],
  ['- { name: a, input: a }\n- { name: a, input: a }', '4:11 tests[1].name: there is already a case named `a`'],
  ['- { input: a, toolLists: { crm: [] } }', 'unknown MCP or OpenAPI entry `crm`'],
  ['- { input: a, passRate: 80 }', 'must be <= 1'],
])('refuses the case %s', (text, message) => {
  expect(() => parseProfile(`model: mock/m\ntests:\n${text}`, { providers: ['mock'] })).toThrow(message);
});
