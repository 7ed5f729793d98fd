import { useLibrary } from '../../../test/support/library.js';
import { AgentExecutor, calculator, ChatAgentContext, createExecutor, defineProfile, LlmRouter } from './library.js';
import { ScriptedModel } from './testing.js';

const agent = useLibrary();

describe('the scripted model', () => {
  const model = new ScriptedModel([
    {
      match: String.raw`double (\d+)`,
      toolCalls: [{ name: 'calculator', input: { expression: '{{ groups[1] }} * 2' } }],
    },
    { afterTool: 'calculator', text: '{{ message }}: {{ result }}' },
  ]);
  const router = new LlmRouter({ test: () => model });

  it.each(['function-calling', 'react'])('follows its rules with %s, and says what it is', async (stepper) => {
    const executor = createExecutor(defineProfile({ model: 'test/any', stepper, tools: ['calculator'] }), { router });
    expect(await executor.execute('Double 21')).toMatchObject({
      answer: 'Double 21: 42',
      metadata: { notice: expect.stringContaining('not a language model') },
    });
    expect((await executor.execute('Hello')).answer).toMatch(/not a language model.*No rule matches/);
  });

  it('is refused with a profile that names what the executor was not given', () => {
    const build = (profile) => () =>
      new AgentExecutor({ profile: defineProfile({ model: 'test/any', ...profile }), router, tools: [calculator] });
    expect(build({ model: 'tset/any' })).toThrow('unknown provider `tset`; did you mean `test`?');
    expect(build({ tools: ['current_time'] })).toThrow('unknown tool `current_time`');
    expect(build({ middleware: ['logging'] })).toThrow('unknown middleware `logging`');
    expect(build({ stepper: 'other' })).toThrow('unknown stepper `other`');
  });
});

it.each([
  ['drop', 'Summary.', 0],
  ['summarize', { status: 400 }, 1],
])('answers from the recent turns with compaction %s when there is no summary', async (compaction, summary, tries) => {
  const messages = Array.from({ length: 20 }, (_, position) => ({
    position,
    role: position % 2 ? 'assistant' : 'user',
    content: `${position}`.padEnd(70),
  }));
  const saved = [];
  const repository = {
    load: async () => ({ messages }),
    append: async (_id, message) => void messages.push({ ...message, position: messages.length }),
    saveSummary: async (_id, made) => void saved.push(made),
  };
  const { run, requests } = agent(({ system }) => (system ? summary : 'Done.'), {
    memory: { contextTokens: 100, compaction },
  });
  expect((await run({ context: new ChatAgentContext('chat', repository) })).answer).toBe('Done.');
  expect(requests.at(-1).turns.map(([, text]) => text.trim())).toEqual(['16', '17', '18', '19', 'Go.']);
  expect([requests.length - 1, saved, messages.length]).toEqual([tries, [], 22]);
});
