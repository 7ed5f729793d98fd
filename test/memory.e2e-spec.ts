import { callsThenEchoes, useDeployment } from './support/deployment.js';
import { KNOWLEDGE_PLUGIN } from './support/knowledge.js';
import { isSummaryRequest, tokensOf, withWindow } from './support/small-window.js';
import { calling, STEPPERS, toolBench } from './support/tools.js';

const deployment = useDeployment({ env: { STEPWELL_PLUGINS: KNOWLEDGE_PLUGIN } });
let admin;
beforeAll(async () => (admin = await deployment.tenant()));

const filler = (turn, words = 40) => `Turn ${turn}: ${'some idle words '.repeat(words / 3)}`;
const said = ({ turns }) => turns.map(([, text]) => text);

async function converse(agent, messages, chat?) {
  chat ??= await admin.chat(agent.id);
  const runs = [];
  for (const message of messages) runs.push(await admin.say(chat, message));
  expect(runs.filter(({ error }) => error)).toEqual([]);
  return { chat, runs };
}

describe('selectors', () => {
  const TOPICS = ['my apples', 'my boats', 'my clocks', 'my drums', 'my eagles', 'my flutes'];

  it.each([
    [[{ lastMessages: 2 }], ['my flutes']],
    [[{ lastMessages: 5 }], ['my eagles', 'my flutes']],
    [
      [{ lastMessages: 2 }, { lastTokens: 20 }],
      ['my drums', 'my eagles', 'my flutes'],
    ],
    [['search'], ['my boats', 'my flutes']],
    [
      [{ search: 5 }, { lastMessages: 2 }, { opening: { turns: 2 } }],
      ['my apples', 'my boats', 'my flutes'],
    ],
  ])('%j are merged in order, each turn once', async (selectors, expected) => {
    const agent = await deployment.agent(admin, () => 'ok', { memory: { selectors } });
    await converse(agent, [...TOPICS, 'A flute or a boat?']);
    expect(said(agent.requests.at(-1))).toEqual([...expected.flatMap((text) => [text, 'ok']), 'A flute or a boat?']);
  });

  it.each([
    [['lastMessages'], 'needs a whole number'],
    [['serch'], 'did you mean `search`'],
    [[{ opening: { turn: 1 } }], 'did you mean `turns`'],
  ])('%j are refused', async (selectors, reason) => {
    await expect(deployment.agent(admin, [], { memory: { selectors } })).rejects.toThrow(reason);
  });

  it('search only their own chat, in any script, and show the part of a long message that matches', async () => {
    const agent = await deployment.agent(admin, () => 'ok', { memory: { contextTokens: 2000, selectors: ['search'] } });
    await converse(agent, ['The other chat has a 保险箱 too.']);
    await converse(agent, [
      `${filler(1, 900)} 我的保险箱密码是4711。 ${filler(1, 900)}`,
      'Hello.',
      '保险箱的密码是多少？',
    ]);
    const [recalled, ...rest] = said(agent.requests.at(-1));
    expect([recalled, recalled.length < 700, rest]).toEqual([
      expect.stringMatching(/^….*4711.*…$/),
      true,
      ['ok', '保险箱的密码是多少？'],
    ]);
  });

  it('can add the tool results of the last runs, which the chat does not hold', async () => {
    const script = ({ last, lastRole }) =>
      lastRole === 'tool' ? 'Done.' : calling('', 'calculator', { expression: last.slice(-3) });
    const agent = await deployment.agent(admin, script, { tools: ['calculator'], memory: { toolResults: 1 } });
    await converse(agent, ['9*9', '8*8', '7*7']);
    const shown = said(agent.requests.at(-2)).join();
    expect([shown.includes('(ok): 64'), shown.includes('81')]).toEqual([true, false]);
  });
});

describe('between turns', () => {
  it.each([
    ['it is not told of', {}, 3],
    ['is known', { contextWindow: 2000 }, 0],
  ])('a chat outgrows a window that %s, and a fact from turn 3 is still found', async (_, facts, mostRefused) => {
    await admin.put('/v1/providers/small', {
      protocol: 'openai-chat',
      ...deployment.provider.settings('openai-chat'),
      ...facts,
    });
    const agent = await deployment.agent(
      admin,
      withWindow(2000, () => 'Noted.'),
      { protocol: 'small' },
    );
    const messages = Array.from({ length: 80 }, (_each, turn) =>
      turn === 2 ? 'My locker code is 4711.' : filler(turn),
    );
    const { chat } = await converse(agent, [...messages, 'What was the code of my locker?']);
    expect(said(agent.requests.at(-1)).slice(0, 2)).toEqual([
      expect.stringMatching(/They talked\.\s+My locker code is 4711\.$/),
      'Noted.',
    ]);
    expect(agent.requests.filter(({ wasRefused }) => wasRefused).length).toBeLessThanOrEqual(mostRefused);
    expect(
      (await admin.list(`/v1/chats/${chat.id}/messages?limit=1000`))
        .filter(({ role }) => role === 'user')
        .slice(0, -1)
        .map(({ content }) => content),
    ).toEqual(messages);
  });

  it("goes by the provider's count where text is denser than the estimate", async () => {
    const agent = await deployment.agent(
      admin,
      withWindow(Infinity, () => 'ok', 1),
      { memory: { contextTokens: 2000, compaction: 'drop' } },
    );
    await converse(
      agent,
      Array.from({ length: 20 }, (_, turn) => filler(turn)),
    );
    const sizes = agent.requests.map((request) => tokensOf(request, 1));
    expect([Math.max(...sizes) < 2300, sizes.at(-1) > 1500]).toEqual([true, true]);
  });

  it('has a cheaper model summarise, counts that, and uses the summary in another process', async () => {
    const cheap = await deployment.agent(admin, () => 'In short.', { protocol: 'anthropic' });
    const agent = await deployment.agent(admin, () => ({ text: 'ok', noUsage: true }), {
      memory: { contextTokens: 600, summaryModel: cheap.model },
    });
    const { chat, runs } = await converse(
      agent,
      Array.from({ length: 11 }, (_, turn) => filler(turn)),
    );
    expect([
      cheap.requests.length,
      agent.requests.some(isSummaryRequest),
      runs.filter(({ usage }) => usage.outputTokens > 20).length,
    ]).toEqual([1, false, 1]);
    await deployment.server.stop();
    deployment.server = await deployment.startServer();
    admin = Object.assign(admin.at(deployment.server), { id: admin.id });
    await converse(agent, ['Hello.'], chat);
    expect([cheap.requests.length, agent.requests.at(-1).turns[0][1]]).toEqual([
      1,
      expect.stringContaining('In short.'),
    ]);
  });

  it('fails clearly on a message that cannot fit, and keeps the chat as it was', async () => {
    const agent = await deployment.agent(
      admin,
      withWindow(1000, () => 'ok'),
    );
    const { chat } = await converse(agent, ['First.', 'Second.']);
    expect((await admin.say(chat, filler(3, 3000))).error).toEqual({
      code: 'model_overflow',
      message: expect.stringContaining('Compaction could not make it fit'),
    });
    expect(agent.requests.length).toBeLessThanOrEqual(2 + 5);
    await converse(agent, ['Fourth.'], chat);
    expect(said(agent.requests.at(-1)).slice(0, 3)).toEqual(['First.', 'ok', 'Second.']);
  });
});

describe('inside a run', () => {
  async function longRun(steps, size, { stepper = 'function-calling', window = Infinity, ...profile }) {
    const service = await deployment.startService(({ url }) => `page ${url} ${'text '.repeat(size)}`);
    const tools = [{ type: 'http', name: 'read', url: `${service.url}/{{ input.page }}` }];
    let made = 0;
    const script = withWindow(window, () => (made < steps ? calling(stepper, 'read', { page: ++made }) : 'Done.'));
    const agent = await deployment.agent(admin, script, { stepper, tools, maxIterations: 100, ...profile });
    const run = await admin.run(agent.id, 'Read the whole book.');
    expect([run.error, service.requests.length]).toEqual([null, steps]);
    const requests = agent.requests.filter((request) => !isSummaryRequest(request));
    for (const request of requests) expect(request.turns[0][1]).toContain('Read the whole book.');
    return {
      run,
      requests,
      last: said(requests.at(-1)).join('\n'),
      summaries: agent.requests.length - requests.length,
    };
  }

  it.each(STEPPERS)('old outputs are shortened first, and stay whole in the store, with %s', async (stepper) => {
    const { run, last, summaries } = await longRun(6, 400, { stepper, memory: { contextTokens: 2000 } });
    expect([summaries, last.match(/page \/\d/g).length]).toEqual([0, 6]);
    expect(last).toMatch(/page \/1 [^]*Shortened to save room[^]*page \/6 (text ){400}$/);
    expect((await admin.steps(run)).filter(({ toolOutput }) => toolOutput?.length > 2000)).toHaveLength(6);
  });

  it.each([
    ['summarize', 'In summary:\nThey talked.'],
    ['drop', '- read {"page":'],
  ])('then the middle gives way to a note, with compaction: %s', async (compaction, note) => {
    const { requests, last } = await longRun(40, 100, { memory: { contextTokens: 1500, compaction } });
    expect([last.includes(note), last.includes('page /1 '), last.includes('page /40 ')]).toEqual([true, false, true]);
    expect(Math.max(...requests.map((request) => tokensOf(request)))).toBeLessThan(2000);
  });

  it.each(['openai-chat', 'anthropic'])(
    'a result that is larger than the window is cut until it fits, over %s',
    async (protocol) => {
      const { last } = await longRun(2, 9000, { window: 3000, protocol });
      expect(last).toMatch(/page \/2 (text ){200,}[^]*Shortened to save room/);
    },
  );
});

describe('notes', () => {
  const TOOLS = ['remember', 'recall', 'forget'];

  it("last across chats, are their user's alone, and can be listed and deleted", async () => {
    const writer = await deployment.agent(
      admin,
      callsThenEchoes(
        ...['Likes green tea.', 'Lives in Oslo.', 'Lives in Oslo.'].map((text) => ({
          name: 'remember',
          input: { text },
        })),
      ),
      { tools: TOOLS },
    );
    const reader = await deployment.agent(admin, callsThenEchoes({ name: 'recall', input: { query: 'Which teas?' } }), {
      tools: TOOLS,
    });
    const [ann, bo] = [await admin.token('ann'), await admin.token('bo')];
    await ann.say(await ann.chat(writer.id), 'Hello.');
    expect((await ann.run(reader.id)).answer).toMatch(/^Result: - Likes green tea\. \([^\n]*$/);
    expect((await bo.run(reader.id)).answer).toBe('Result: There are no notes.');
    expect((await admin.run(reader.id)).answer).toContain('has none');

    const notes = await ann.list('/v1/notes');
    expect([notes.length, await admin.list('/v1/notes?user=ann'), await bo.list('/v1/notes?user=ann')]).toEqual([
      2,
      notes,
      [],
    ]);
    const bench = await toolBench(deployment, admin, TOOLS);
    const forget = async (user) => (await bench.call('forget', { id: notes[0].id }, { user })).status;
    expect([await forget('bo'), await forget('ann')]).toEqual(['error', 'ok']);
    const namesake = await toolBench(deployment, await deployment.tenant(), TOOLS);
    expect((await namesake.call('recall', {}, { user: 'ann' })).output).toBe('There are no notes.');
    await expect(admin.ok('DELETE', '/v1/notes')).rejects.toThrow('whose notes');
    await ann.ok('DELETE', '/v1/notes');
    expect(await admin.list('/v1/notes')).toEqual([]);
  });
});
