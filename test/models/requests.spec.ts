import { startHttpServer } from '../support/http-server.js';
import { tool, useLibrary } from '../support/library.js';
import { PROTOCOLS } from '../support/mock-provider.js';
import { draftOf } from '../support/socket.js';

const agent = useLibrary();
const tools = [
  tool('any', () => ({ output: 'ok', images: [{ type: 'image', mediaType: 'image/png', data: 'AAAA' }] })),
];
const CALL = { text: 'Let me see.', calls: [{ name: 'any' }] };

it.each([
  ['openai-chat', 'gpt-4.1', {}, { temperature: 1.5, top_p: 0.5, max_tokens: 50, stop: ['END'] }],
  ['openai-chat', 'gpt-5-mini', {}, { max_completion_tokens: 50 }],
  ['openai-chat', 'grok-4', { preset: 'xai' }, { temperature: 1.5, top_p: 0.5, max_tokens: 50 }],
  [
    'openai-chat',
    'own',
    { quirks: { omit: ['top_p', 'stop'], maxTokensField: 'max_completion_tokens' } },
    { temperature: 1.5, max_completion_tokens: 50 },
  ],
  ['openai-chat', 'ft:o4-mini:shop', {}, { max_completion_tokens: 50 }],
  ['azure-openai', 'GPT-5-prod', {}, { max_completion_tokens: 50 }],
  [
    'bedrock',
    'arn:aws:bedrock:eu-west-1:1:application-inference-profile/a',
    {},
    { inferenceConfig: { maxTokens: 50, temperature: 1, stopSequences: ['END'] } },
  ],
  ['azure-openai', 'my-deployment', { quirks: { reasoningModel: true } }, { max_completion_tokens: 50 }],
  ['openai-responses', 'gpt-4.1', {}, { store: false, temperature: 1.5, top_p: 0.5, max_output_tokens: 50 }],
  ['openai-responses', 'o3', {}, { store: false, include: ['reasoning.encrypted_content'], max_output_tokens: 50 }],
  ['anthropic', 'claude-sonnet-4-20250514', {}, { temperature: 1, max_tokens: 50, stop_sequences: ['END'] }],
  ['anthropic', 'claude-opus-4-7', {}, { max_tokens: 50, stop_sequences: ['END'] }],
  ['bedrock', 'anthropic.claude-sonnet-5', {}, { inferenceConfig: { maxTokens: 50, stopSequences: ['END'] } }],
  [
    'bedrock',
    'meta.llama4',
    {},
    { inferenceConfig: { maxTokens: 50, temperature: 1, topP: 0.5, stopSequences: ['END'] } },
  ],
  [
    'gemini',
    'gemini-2.0-flash',
    {},
    { generationConfig: { temperature: 1.5, topP: 0.5, maxOutputTokens: 50, stopSequences: ['END'] } },
  ],
])('sends %s model %s with %j only the settings that it takes', async (protocol, modelName, connection, sent) => {
  const generation = { temperature: 1.5, topP: 0.5, maxTokens: 50, stopSequences: ['END'] };
  const { run, requests } = agent(['Hi.'], { protocol, modelName, connection, generation });
  await run();
  const { model, messages, input, contents, stream, stream_options, ...settings } = requests[0].body;
  expect(settings).toEqual(sent);
});

it.each([
  ['mistral', 'mistral-large-latest'],
  ['deepseek', 'deepseek-reasoner'],
])('gets through a tool loop at %s only with its preset', async (preset, modelName) => {
  const runWith = (connection) => agent([CALL, 'Done.'], { modelName, connection, tools }).run();
  expect((await runWith({})).error.code).toBe('model_bad_request');
  expect((await runWith({ preset })).answer).toBe('Done.');
});

it.each([
  ['gemini-2.0-flash', 'high', undefined],
  ['gemma-3-27b-it', 'high', undefined],
  ['gemini-2.5-pro', 'none', { includeThoughts: false, thinkingBudget: 128 }],
  ['gemini-3-pro-preview', 'medium', { includeThoughts: true, thinkingLevel: 'HIGH' }],
  ['gemini-3-flash-preview', 'none', { includeThoughts: false, thinkingLevel: 'LOW' }],
])('asks %s for the reasoning %s as %j', async (modelName, reasoning, sent) => {
  const { run, requests } = agent(['Hi.'], { protocol: 'gemini', modelName, generation: { reasoning } });
  await run();
  expect(requests[0].body.generationConfig.thinkingConfig).toEqual(sent);
});

it.each([
  ['gpt-5-mini', 'none', 'minimal'],
  ['gpt-5.2', 'none', 'none'],
  ['gpt-5-codex', 'none', 'low'],
  ['gpt-5-chat-latest', 'low', undefined],
  ['llama-3.3-70b-versatile', 'low', undefined],
  ['qwen3', 'low', 'low'],
])('asks %s for the reasoning %s as the effort %s', async (modelName, reasoning, sent) => {
  const { run, requests } = agent(['Hi.'], { modelName, generation: { reasoning } });
  await run();
  expect(requests[0].body.reasoning_effort).toBe(sent);
});

it("marks a call without a signature for Gemini's compatible endpoint", async () => {
  const { run, requests } = agent([CALL, 'Done.'], { modelName: 'gemini-3-flash', tools });
  await run();
  expect(requests[1].body.messages[1].tool_calls[0].extra_content.google.thought_signature).toMatch(/^skip_/);
});

it('labels an image by its bytes', async () => {
  const { say, requests } = agent(['Seen.'], { protocol: 'anthropic' });
  await say([{ type: 'image', mediaType: 'image/jpeg', data: 'iVBORw0KGgo=' }]);
  expect(requests[0].body.messages[0].content[0].source.media_type).toBe('image/png');
});

it('takes no other RIFF file for a WebP image', async () => {
  const sounds = await startHttpServer(() => 'RIFF0000WAVEfmt ');
  const { error } = await agent(['Seen.'], { protocol: 'gemini' }).say([{ type: 'image', url: sounds.url }]);
  await sounds.close();
  expect(error.message).toContain('it is not a PNG, JPEG, GIF or WebP image');
});

it("leaves no reference dangling when it gathers a tool's branches", async () => {
  const oneOf = [{ properties: { a: { type: 'integer' } } }, { properties: { b: { $ref: '#/oneOf/0/properties/a' } } }];
  const { run, requests } = agent(['Hi.'], {
    tools: [tool('any', () => '', { inputSchema: { type: 'object', oneOf } })],
  });
  await run();
  const { parameters } = requests[0].body.tools[0].function;
  const path = parameters.properties.b.$ref.split('/').slice(1);
  expect(path.reduce((schema, key) => schema[key], parameters)).toEqual({ type: 'integer' });
});

it('serves a reference with properties beside it by best effort', async () => {
  const a = { $ref: '#/$defs/base', properties: { more: { type: 'string' } }, required: ['more'] };
  const schema = { type: 'object', properties: { a }, $defs: { base: { type: 'object', properties: {} } } };
  const { run, requests } = agent(['{"a":{"more":""}}'], { protocol: 'anthropic', responseFormat: { schema } });
  expect([(await run()).capabilities.structuredOutput, requests[0].schema]).toEqual(['best-effort', undefined]);
});

it('reads think tags as reasoning where the preset says so', async () => {
  const { run, events } = agent(['<think>Let me see.</think>\n\nYes.'], { connection: { preset: 'ollama' } });
  expect(await run()).toMatchObject({ answer: 'Yes.', reasoning: 'Let me see.' });
  expect(draftOf(events)).toBe('Yes.');
});

describe("OpenAI's strict mode", () => {
  it('has null for an optional property, and takes it out of the answer', async () => {
    const schema = { type: 'object', properties: { a: { type: 'string' }, b: { type: ['string', 'null'] } } };
    const { run, requests } = agent(['{"a":null,"b":null}'], { responseFormat: { schema, strict: true } });
    expect((await run()).output).toEqual({ b: null });
    expect(requests[0].body.response_format.json_schema).toMatchObject({
      strict: true,
      schema: { required: ['a', 'b'] },
    });
  });

  it('is not asked for where it cannot express the schema', async () => {
    const schema = { type: 'object', additionalProperties: { type: 'string' } };
    const { run, requests } = agent(['{"a":""}'], { responseFormat: { schema, strict: true } });
    await run();
    expect(requests[0].body.response_format.json_schema).toEqual({ name: 'response', schema, strict: false });
  });
});

describe('prompt caching', () => {
  const BREAKPOINT = /,"cache_control":\{"type":"ephemeral"\}|,\{"cachePoint":\{"type":"default"\}\}/g;
  const threeSteps = async (options, call = CALL) => {
    const { run, requests } = agent([call, call, 'Done.'], { systemPrompt: 'Be brief.', tools, ...options });
    expect((await run()).answer).toBe('Done.');
    return requests.map(({ body }) => body);
  };

  it.each([
    ['anthropic', 'claude-haiku-4-5', {}, 2],
    ['anthropic', 'claude-haiku-4-5', { quirks: { promptCache: false } }, 0],
    ['bedrock', 'eu.anthropic.claude-haiku-4-5-20251001-v1:0', {}, 2],
    ['bedrock', 'meta.llama4', {}, 0],
  ])(
    'gives %s model %s with %j %i breakpoints, the last at the end',
    async (protocol, modelName, connection, count) => {
      for (const { system, messages } of await threeSteps({ protocol, modelName, connection })) {
        expect(JSON.stringify([system, messages]).match(BREAKPOINT) ?? []).toHaveLength(count);
        expect(/cache/.test(JSON.stringify(messages.at(-1).content.at(-1)))).toBe(count > 0);
      }
    },
  );

  it.each(
    PROTOCOLS.flatMap((protocol) => [
      [protocol, 'function-calling', CALL],
      [protocol, 'react', 'THOUGHT: Hm.\nACTION: any\nACTION_INPUT: {}'],
    ]),
  )('only appends to the prompt from step to step: %s with %s', async (protocol, stepper, call) => {
    const prompts = (await threeSteps({ protocol, stepper }, call)).map(({ messages, input, contents, ...rest }) =>
      JSON.stringify([rest, messages ?? input ?? contents])
        .replaceAll(BREAKPOINT, '')
        .slice(0, -2),
    );
    for (const step of [1, 2])
      expect(prompts[step].slice(0, prompts[step - 1].length + 1)).toBe(`${prompts[step - 1]},`);
  });
});

it.each([
  ['anthropic', 'claude-sonnet-4-5', {}, (70 * 3 + 30 * 0.3 + 20 * 15) / 1e6],
  ['anthropic', 'claude-sonnet-4-5', { price: { input: 10, cachedInput: 1, output: 100 } }, 0.00273],
  ['openai-chat', 'unheard-of', { price: { input: 0, output: 0 } }, 0],
  ['openai-chat', 'unheard-of', {}, null],
  ['openai-chat', 'deepseek-r1:8b', {}, null],
  ['openai-chat', 'gpt-4.1', { preset: 'ollama' }, null],
])('prices %s model %s with %j at %d', async (protocol, modelName, connection, cost) => {
  const { usage } = await agent(['Hi.'], { protocol, modelName, connection }).run();
  expect(usage.costUsd).toEqual(cost === null ? null : expect.closeTo(cost, 9));
});
