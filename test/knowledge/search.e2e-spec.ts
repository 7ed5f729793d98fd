import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { makePdf } from '../support/documents.js';
import { saveExample } from '../support/examples.js';
import { blocksOf, found, settled, startEmbedder, upload } from '../support/knowledge.js';
import { calling, STEPPERS } from '../support/tools.js';

const REFUND = 'Refunds are paid within 14 days of a return.';
const HANDBOOK = `# Returns\n\n${REFUND}\n\nThe café opens at nine on all days.\n\n# Pets\n\nA puppy may come along.\n\nOrder A-1001 was late.`;
const deployment = useDeployment();
let admin, handbook;
beforeAll(async () => {
  admin = await deployment.tenant();
  handbook = await upload(admin, 'handbook.md', HANDBOOK);
});

describe('by words', () => {
  it('answers a question in plain words, with the place of each passage', async () => {
    const { data } = await admin.post('/v1/search', { query: 'How many days until I am refunded for my purchase?' });
    expect(data).toMatchObject([
      {
        text: REFUND,
        fileId: handbook.id,
        file: 'handbook.md',
        section: 'Returns',
        blockId: (await blocksOf(admin, handbook))[1].id,
      },
      { text: expect.stringContaining('café') },
    ]);
    expect(data[0].score).toBeGreaterThan(data[1].score);
  });

  it.each([
    ['CAFE', ['The café opens at nine on all days.']],
    ['a-1001', ['Order A-1001 was late.']],
    ['pet', ['Pets', 'A puppy may come along.', 'Order A-1001 was late.']],
    ["'); DROP TABLE x; -- & | ! <-> :* \\", []],
    ['the of', []],
  ])('finds for %s what it should', async (query, texts) => {
    expect(await found(admin, query)).toEqual(texts);
  });

  it.each([
    ['怎么申请退款？', '退款将在十四天内到账。'],
    ['猫', '我们欢迎猫和狗。'],
    ['返品はいつまでできますか', '返品は三十日以内にお願いします。'],
    ['ﾎﾃﾙ', 'ホテルは駅の近くです。'],
    ['환불은 언제', '환불을 원하시면 연락하세요.'],
  ])('finds %s without spaces', async (query, text) => {
    const content =
      '退款将在十四天内到账。\n\n我们欢迎猫和狗。\n\n返品は三十日以内にお願いします。\n\nホテルは駅の近くです。\n\n환불을 원하시면 연락하세요.';
    await upload(admin, 'asia.txt', content, 'asia');
    expect(await found(admin, query, { collection: 'asia', limit: 1 })).toEqual([text]);
  });

  it("follows a collection's language, and indexes again when that changes", async () => {
    const file = await upload(admin, 'de.txt', 'Die Häuser wurden verkauft.', 'german');
    expect(await found(admin, 'Haus', { collection: 'german' })).toEqual([]);
    expect((await admin.put('/v1/collections/german', { language: 'de' })).language).toBe('german');
    await settled(admin, file);
    expect(await found(admin, 'Haus', { collection: 'german' })).toHaveLength(1);
    await expect(admin.put('/v1/collections/german', { language: 'germna' })).rejects.toThrow('did you mean `german`');
    expect(await admin.post('/v1/search', { query: 'Haus', collection: 'germna' })).toMatchObject({
      data: [],
      warnings: [expect.stringContaining('`german`')],
    });
  });

  it('keeps to the tags that it is given, and to its tenant', async () => {
    const own = await deployment.tenant();
    const [inner, outer] = [
      await upload(own, 'inner.txt', 'refund secret'),
      await upload(own, 'outer.txt', 'refund one\n\nrefund two'),
    ];
    await own.post(`/v1/files/${inner.id}/tags`, { kind: 'audience', name: 'staff' });
    await own.post(`/v1/files/${outer.id}/tags`, {
      kind: 'state',
      name: 'draft',
      blockId: (await blocksOf(own, outer))[1].id,
    });
    expect(await found(own, 'refund', { tags: { not: { or: [{ name: 'staff' }, { name: 'draft' }] } } })).toEqual([
      'refund one',
    ]);
    expect(await found(own, 'refund', { tags: [{ kind: 'audience' }] })).toEqual(['refund secret']);
    expect(await found(own, 'puppy')).toEqual([]);
  });
});

describe('with an embedder', () => {
  it('fuses both rankings, indexes again when the embedder changes, and falls back on words', async () => {
    const own = await deployment.tenant();
    let status;
    const embedder = await startEmbedder(deployment, own, () => status);
    const file = await upload(
      own,
      'a.txt',
      'A puppy may come.\n\nNo dog in the pool.\n\nThe pool is warm.\n\nStorms are rare.',
    );
    const [block] = await blocksOf(own, file);
    await own.post(`/v1/files/${file.id}/tags`, { kind: 'kept', blockId: block.id });
    expect(await found(own, 'hound')).toEqual([]);

    expect(await own.put('/v1/collections/docs', { embedder: 'vectors/small' })).toMatchObject({ files: 1 });
    await settled(own, file);
    expect(await found(own, 'hound')).toEqual(['A puppy may come.', 'No dog in the pool.']);
    expect((await found(own, 'hound pool')).slice(0, 1)).toEqual(['No dog in the pool.']);
    expect(await found(own, 'hound', { tags: { kind: 'kept' } })).toEqual(['A puppy may come.']);

    status = 401;
    expect(await own.post('/v1/search', { query: 'warm' })).toMatchObject({
      data: [{}],
      warnings: [expect.stringContaining('Only the words')],
    });
    await own.put('/v1/collections/docs', { embedder: 'vectors/other' });
    expect((await settled(own, file)).error).toMatchObject({
      code: 'model_auth',
      message: expect.stringContaining('vectors/other'),
    });
    expect(await found(own, 'warm')).toHaveLength(1);
    status = undefined;
    await own.post('/v1/collections/docs/reindex');
    expect([(await settled(own, file)).status, await found(own, 'rain')]).toEqual(['ready', ['Storms are rare.']]);
    expect(JSON.parse(embedder.requests.at(-1).body)).toMatchObject({ model: 'other', input: ['rain'] });
  });

  it('refuses a file that would take the collection past its limit, and an embedder that is not there', async () => {
    const own = await deployment.tenant();
    await expect(own.put('/v1/collections/docs', { embedder: 'vectors/small' })).rejects.toThrow(
      'unknown provider `vectors`',
    );
    await expect(own.put('/v1/collections/docs', { embedder: 'anthropic/any' })).rejects.toThrow('has no embeddings');
    await startEmbedder(deployment, own);
    await own.put('/v1/collections/docs', { embedder: 'vectors/wide' });
    expect((await upload(own, 'a.txt', 'dog\n\n'.repeat(3200))).error).toEqual({
      code: 'too_many_vectors',
      message: expect.stringContaining('3124 blocks'),
    });
  });
});

describe('in a profile', () => {
  it.each(STEPPERS)('is a tool, and the run lists what it was shown, with %s', async (stepper) => {
    const file = await upload(
      admin,
      'terms.pdf',
      await makePdf([['Nothing.']], [['Warranty lasts two years.']]),
      'terms',
    );
    const script = [calling(stepper, 'search_knowledge', { query: 'How long is the warranty?' }), 'Two years.'];
    const agent = await deployment.agent(admin, script, { stepper, knowledge: { collections: ['terms'] } });
    const run = await admin.run(agent.id);
    expect(agent.requests[1].last).toContain('[1] terms.pdf, page 2\nWarranty lasts two years.');
    expect(run.sources).toEqual([
      { fileId: file.id, file: 'terms.pdf', blockId: (await blocksOf(admin, file))[1].id, page: 2, start: 0, end: 25 },
    ]);
    expect((await admin.replay(run)).at(-1).run.sources).toEqual(run.sources);
  });

  it('puts passages before the request, the same after a wait, and stores none in the chat', async () => {
    const own = await deployment.tenant();
    await upload(own, 'a.txt', '😀 Refunds take 14 days.');
    const settings = {
      knowledge: { collections: ['docs', 'absent'], mode: 'inject' },
      tools: [{ name: 'current_time', approval: 'user' }],
    };
    const agent = await deployment.agent(own, callsThenEchoes({ name: 'current_time' }), settings);
    const user = await own.token('ann');
    const chat = await user.chat(agent.id);
    const run = await user.say(chat, 'My refund?');
    await upload(own, 'a.txt', 'Refunds take 99 days.');
    await user.post(`/v1/runs/${run.id}/calls/${run.pending[0].callId}`, { decision: 'approve' });
    expect(await own.reaches(run)).toMatchObject({
      sources: [{ file: 'a.txt', end: 23 }],
      metadata: { warnings: ['knowledge: There is no collection `absent`.'] },
    });
    for (const { turns, tools } of agent.requests)
      expect([turns[0][1], tools]).toEqual([expect.stringMatching(/14 days\.\s+My refund\?$/), ['current_time']]);
    expect([(await user.get(`/v1/runs/${run.id}`)).sources, (await own.messages(chat))[0].content]).toEqual([
      undefined,
      'My refund?',
    ]);
    const copy = await own.post('/v1/chats/import', await own.get(`/v1/chats/${chat.id}/export`));
    expect((await own.list(`/v1/runs?chatId=${copy.id}`))[0].sources).toHaveLength(1);
  });

  it('lists only the part of a passage that fitted', async () => {
    await upload(admin, 'long.txt', `${'walrus '.repeat(100)}\n\nwalrus`, 'long');
    const agent = await deployment.agent(
      admin,
      callsThenEchoes({ name: 'search_knowledge', input: { query: 'walrus' } }),
      {
        knowledge: { collections: ['long'] },
        limits: { maxToolOutputChars: 113 },
      },
    );
    expect((await admin.run(agent.id)).sources).toMatchObject([{ start: 0, end: 100 }]);
  });

  it("runs the example, which never sees another tenant's collection of that name", async () => {
    const script = callsThenEchoes({ name: 'search_knowledge', input: { query: 'refund' } });
    const other = await deployment.tenant();
    const [own, foreign] = [
      await saveExample(deployment, admin, 'knowledge/librarian', script),
      await saveExample(deployment, other, 'knowledge/librarian', script),
    ];
    expect((await admin.run(own.id)).answer).toContain(REFUND);
    expect((await other.run(foreign.id)).answer).toContain('No passage matches');
  });
});

it.each([
  ['hy\u00adphen', 'hyphen'],
  ['الكِتَاب', 'الكتاب'],
  ['ёлка', 'елка'],
  ['$1,000.50', '1000'],
])('finds %s by %s', async (text, query) => {
  await upload(admin, 'spelling.txt', text, 'spellings');
  expect(await found(admin, query, { collection: 'spellings' })).toEqual([text]);
});

it('keeps apart URLs that differ in their query, and shows the query to no model', async () => {
  const service = await deployment.startService(({ url }) => `# page ${url.at(-1)}`);
  const fetched = async (id) =>
    settled(admin, await admin.post('/v1/files', { url: `${service.url}/a.md?id=${id}`, collection: 'urls' }));
  const files = [await fetched(1), await fetched(2)];
  expect(files.map(({ name }) => name.includes('id='))).toEqual([false, false]);
  expect((await found(admin, 'page', { collection: 'urls' })).toSorted()).toEqual(['page 1', 'page 2']);
});

it('goes on serving, and tags, the content that an unreadable file failed to replace', async () => {
  await upload(admin, 'a.txt', 'red car', 'kept');
  const file = await upload(admin, 'a.txt', Buffer.alloc(100), 'kept');
  expect([file.status, await admin.get(`/v1/files/${file.id}/content`)]).toEqual(['failed', 'red car']);
  await admin.put('/v1/collections/kept', { taggers: [{ type: 'pattern', patterns: [{ regex: 'car' }] }] });
  expect((await settled(admin, file)).status).toBe('ready');
  await admin.post(`/v1/files/${file.id}/tags`, { kind: 'size', value: { a: 1, b: 2 } });
  expect(await found(admin, 'red', { tags: [{ value: 'car' }, { value: { b: 2, a: 1 } }] })).toEqual(['red car']);
});
