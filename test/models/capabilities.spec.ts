import { ChatAgentContext } from '../../libs/agent/src/library.js';
import { observations, tool, useLibrary } from '../support/library.js';
import { draftOf } from '../support/socket.js';

const agent = useLibrary();
const IMAGE = { type: 'image', mediaType: 'image/png', data: 'AAAA' };
const tools = [tool('stock', () => '3 left')];
const having = (capabilities, script, more = {}) => agent(script, { connection: { capabilities }, ...more });

it('serves a profile by best effort on a model that has nothing natively', async () => {
  const schema = { type: 'object', properties: { left: { type: 'integer' } }, required: ['left'] };
  const script = ['THOUGHT: Look.\nACTION: stock\nACTION_INPUT: {}', 'ANSWER: {"left": 3}'];
  const { run, requests } = agent(script, {
    modelName: 'o1-mini',
    systemPrompt: 'You count.',
    tools,
    responseFormat: { schema },
  });
  const result = await run();
  expect(result).toMatchObject({
    output: { left: 3 },
    capabilities: { functionCalling: 'best-effort', systemPrompt: 'best-effort', structuredOutput: 'best-effort' },
  });
  expect(observations(result)).toEqual([['ok', '3 left']]);
  expect(requests[0]).toMatchObject({
    system: '',
    tools: [],
    schema: undefined,
    last: expect.stringMatching(/^You count\.[^]*Go\.$/),
  });
  expect(requests[0].last).toContain(JSON.stringify(schema));
});

it('writes a conversation into one message for a model that takes no more', async () => {
  const { say, requests } = having({ conversation: 'best-effort' }, ['Re one.', 'Re two.']);
  await say('One.');
  await say('Two.');
  expect(requests[1].turns).toEqual([['user', expect.stringMatching(/One\.[^]*Re one\.[^]*Two\./)]]);
});

it('gives the answer whole where a model does not stream', async () => {
  const { run, events } = having({ streaming: 'best-effort' }, ['An answer of several chunks.']);
  await run();
  expect(events.filter(({ type }) => type.startsWith('text.'))).toHaveLength(1);
  expect(draftOf(events)).toBe('An answer of several chunks.');
});

it('names every unmet capability, and buys no tokens', async () => {
  const { say, requests } = having({ functionCalling: 'best-effort', structuredOutput: 'none' }, ['Hi.'], {
    tools,
    capabilities: { functionCalling: 'native' },
    responseFormat: { schema: { type: 'object' } },
  });
  expect((await say('Hi.')).error).toEqual({
    code: 'capability_unmet',
    message: expect.stringMatching(/`functionCalling`.*`structuredOutput`/),
  });
  expect(requests).toEqual([]);
});

it('refuses an image that the model cannot see before it summarises a long chat, and goes on afterwards', async () => {
  const messages = Array.from({ length: 20 }, (_, position) => ({
    position,
    role: position % 2 ? 'assistant' : 'user',
    content: 'x'.repeat(900),
  }));
  const context = new ChatAgentContext('chat', {
    load: async () => ({ messages }),
    append: async (_id, message) => void messages.push({ ...message, position: messages.length }),
    saveSummary: async () => undefined,
  });
  const { say, requests } = having({ images: 'none' }, () => 'Fine.', { memory: { contextTokens: 4000 } });
  expect([(await say([IMAGE], { context })).error.code, requests.length]).toEqual(['capability_unmet', 0]);
  expect((await say('And now?', { context })).answer).toBe('Fine.');
  expect(requests.flatMap(({ images }) => images)).toEqual([]);
});

it.each([
  ['optional', 'none'],
  ['disable', 'native'],
])('goes without what is %s, on a model whose support is %s', async (level, support) => {
  const each = (value) => ({ functionCalling: value, systemPrompt: value, conversation: value, images: value });
  const { say, requests } = having(each(support), () => 'Hi.', {
    tools,
    systemPrompt: 'Be brief.',
    capabilities: each(level),
  });
  await say('One.');
  expect(await say([IMAGE])).toMatchObject({ answer: 'Hi.', capabilities: each('none') });
  expect(requests[1]).toMatchObject({
    system: '',
    tools: [],
    images: [],
    turns: [['user', expect.stringContaining('cannot be shown')]],
  });
});

it("keeps the history inside the model's context window", async () => {
  const { say, requests } = agent(() => ({ text: 'Hi.', noUsage: true }), {
    connection: { contextWindow: 200 },
    memory: { compaction: 'drop' },
  });
  for (const letter of 'abcd') await say(letter.repeat(180));
  expect(requests[3].turns.map(([, text]) => text[0])).toEqual(['c', 'H', 'd']);
});

it('sends no prompt that is far beyond the given context window', async () => {
  const { say, requests } = agent(() => 'Hi.', { connection: { contextWindow: 100 } });
  expect([(await say('word '.repeat(200))).error.code, requests.length]).toEqual(['model_overflow', 0]);
});
