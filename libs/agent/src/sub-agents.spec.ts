import { never, until } from '../../../test/support/waiting.js';
import { createExecutor, defineProfile, LlmRouter, StatelessAgentContext } from './library.js';
import { ScriptedModel } from './testing.js';

const echo = { afterTool: '*', text: '<{{ result }}>' };
const calls = (name) => [{ toolCalls: [{ name, input: { task: '{{ message }}' } }] }, echo];

function team(execute, settings = {}, below = {}) {
  const rules = { top: calls('middle'), middle: calls('leaf'), leaf: calls('work'), self: calls('self') };
  const profile = (name, tool) => defineProfile({ model: `mock/${name}`, tools: [tool] });
  const profiles = {
    top: profile('top', { type: 'agent', profile: 'middle', ...below }),
    middle: profile('middle', { type: 'agent', profile: 'leaf' }),
    leaf: profile('leaf', { name: 'work', ...settings }),
    self: profile('self', { type: 'agent', profile: 'self' }),
  };
  const router = new LlmRouter({ mock: (name) => new ScriptedModel(rules[name]) });
  const tools = [{ name: 'work', description: '', inputSchema: { type: 'object' }, execute }];
  return (id = 'top') => createExecutor(profiles[id], { router, profiles, tools });
}

it('runs children in the process, with their progress and usage', async () => {
  const context = new StatelessAgentContext();
  const progress = [];
  context.events.subscribe((event) => event.type === 'tool.progress' && progress.push(event.text));
  const { answer, usage, steps } = await team(({ task }) => `did ${task}`)().execute('it', { context });
  expect(answer).toBe('<<<did it>>>');
  expect(progress).toContain('middle: leaf: calls work');
  expect(usage.outputTokens).toBeGreaterThan(steps[1].usage.outputTokens);
});

it("carries a waiting grandchild in the top run's journal, to another executor", async () => {
  let made = 0;
  const build = team(() => `call ${++made}`, { approval: 'required' });
  const context = new StatelessAgentContext();
  const { pending, journal } = await build().execute('it', { context });
  expect([pending[0], made]).toMatchObject([{ kind: 'approval', tool: 'work' }, 0]);
  const resolutions = { [pending[0].callId]: { decision: 'approve' } };
  const result = await build().resume({ context, journal: JSON.parse(JSON.stringify(journal)), resolutions });
  expect(result.answer).toBe('<<<call 1>>>');
});

it('does not run a child again that a crash cut short', async () => {
  let made = 0;
  const build = team(() => `call ${++made}`);
  const { journal } = await build().execute('it');
  const context = new StatelessAgentContext([{ role: 'user', content: 'it' }]);
  const cut = journal.slice(0, journal.findIndex(({ kind }) => kind === 'started') + 1);
  expect([(await build().resume({ context, journal: cut })).steps[1].status, made]).toEqual(['unknown', 1]);
});

it('cancels all below, and times a child out', async () => {
  const signals = [];
  const hang = (_, { signal }) => (signals.push(signal), never());
  const stop = new AbortController();
  const running = team(hang)().execute('it', { signal: stop.signal });
  await until(() => signals.length === 1);
  stop.abort();
  expect((await running).steps.at(-1)).toMatchObject({
    status: 'cancelled',
    usage: { inputTokens: expect.any(Number) },
  });
  expect(signals[0].aborted).toBe(true);
  expect((await team(hang, {}, { timeoutSeconds: 0.05 })().execute('it')).answer).toBe('<middle failed with timeout.>');
});

it('bounds the depth, and names a profile that is missing', async () => {
  expect((await team(never)('self').execute('it')).answer).toMatch(/^<{5}self failed: .* depth of 4/);
  const profile = defineProfile({ model: 'a/b', tools: [{ type: 'agent', profile: 'absent' }] });
  expect(() => createExecutor(profile, { model: new ScriptedModel() })).toThrow('unknown profile `absent`');
});
