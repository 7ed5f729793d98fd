import { TagKind, TagName } from '../../libs/agent/src/library.js';
import { useDeployment } from '../support/deployment.js';
import { saveExample } from '../support/examples.js';
import { blocksOf, settled, upload } from '../support/knowledge.js';
import { until } from '../support/waiting.js';

const deployment = useDeployment();
const spanned = (text, { start, end }) => Array.from(text).slice(start, end).join('');

describe('tags', () => {
  let admin, files, blocks;
  const query = async (target, where, more = {}) =>
    (await admin.post('/v1/tags/query', { target, where, ...more })).data.map(
      ({ text, name, content, title }) => text ?? name ?? content ?? title,
    );
  beforeAll(async () => {
    admin = await deployment.tenant();
    files = [await upload(admin, 'a.txt', '😀 Ann pays.\n\nBo waits.'), await upload(admin, 'b.txt', 'Cy asks.')];
    blocks = [...(await blocksOf(admin, files[0])), ...(await blocksOf(admin, files[1]))];
    const { entity, sentiment } = TagKind;
    await admin.post(`/v1/files/${files[0].id}/tags`, [
      { kind: 'topic', name: 'money', value: { year: 2030 } },
      { kind: entity, name: TagName.entity.person, value: 'Ann', blockId: blocks[0].id, start: 2, end: 5 },
      { kind: sentiment, name: TagName.sentiment.negative, value: 3, blockId: blocks[1].id },
    ]);
    await admin.post(`/v1/files/${files[1].id}/tags`, { kind: 'topic', name: 'money', blockId: blocks[2].id });
  });

  it.each([
    ['files', { kind: 'topic' }, ['a.txt', 'b.txt']],
    ['files', { kind: 'topic', on: 'file' }, ['a.txt']],
    ['files', { kind: 'topic', on: 'block' }, ['b.txt']],
    ['files', [{ value: 'Ann' }, { name: 'negative' }], ['a.txt']],
    ['files', { not: { value: { year: 2030 } } }, ['b.txt']],
    ['blocks', [{ value: 'Ann' }, { name: 'negative' }], []],
    ['blocks', { and: [{ name: 'money' }, { not: { kind: 'entity' } }] }, ['Bo waits.', 'Cy asks.']],
    ['blocks', { or: [{ value: 3 }, { name: 'money', on: 'block' }] }, ['Bo waits.', 'Cy asks.']],
    ['blocks', { kind: 'entity', name: 'money' }, []],
    ['blocks', { name: "x' OR '1'='1" }, []],
  ])('find %s by %j', async (target, where, expected) => {
    expect(await query(target, where)).toEqual(expected);
  });

  it("are paged, listed and deleted, and are nothing to another tenant's query", async () => {
    const first = await admin.post('/v1/tags/query', { target: 'blocks', where: { name: 'money' }, limit: 2 });
    expect(await query('blocks', { name: 'money' }, { after: first.next })).toEqual(['Cy asks.']);
    const [tag] = await admin.list(`/v1/files/${files[0].id}/tags?blockId=${blocks[0].id}`);
    expect([tag.on, spanned(blocks[0].text, tag)]).toEqual(['block', 'Ann']);
    expect(await admin.list('/v1/tags?value=3')).toMatchObject([{ name: 'negative', value: 3 }]);
    const { id } = await admin.post(`/v1/files/${files[1].id}/tags`, { kind: 'brief' });
    await admin.ok('DELETE', `/v1/tags/${id}`);
    expect(await admin.list('/v1/tags?kind=brief')).toEqual([]);
    const other = await deployment.tenant();
    for (const target of ['files', 'blocks'])
      expect((await other.post('/v1/tags/query', { target, where: { not: { kind: 'x' } } })).data).toEqual([]);
  });

  it.each([
    [() => ({ blockId: blocks[0].id, start: 0 }), 'needs both'],
    [() => ({ blockId: blocks[0].id, start: 2, end: 2 }), 'greater than `start`'],
    [() => ({ blockId: blocks[0].id, start: 0, end: 12 }), 'which has 11 code points'],
    [() => ({ start: 0, end: 1 }), 'within one block'],
    [() => ({ blockId: blocks[2].id }), 'is not a block of this file'],
    [() => ({ value: 'x'.repeat(64_000) }), 'longer than'],
  ])('are refused whole when one is wrong: %#', async (make, reason) => {
    await expect(
      admin.post(`/v1/files/${files[0].id}/tags`, [{ kind: 'lost' }, { kind: 'lost', ...make() }]),
    ).rejects.toThrow(reason);
    expect(await admin.list('/v1/tags?kind=lost')).toEqual([]);
  });

  it.each([
    [{ knd: 'a' }, 'did you mean `kind`'],
    [{ and: [], kind: 'a' }, 'must stand alone'],
    [{ kind: 'a', on: 'chat' }, 'unknown level'],
    [{ or: Array(50).fill({ kind: 'a' }) }, 'more than 50 parts'],
  ])('refuse the filter %j', async (where, reason) => {
    await expect(query('files', where)).rejects.toThrow(reason);
  });

  it('go on chats and messages, and along with a fork or an export', async () => {
    const chat = await admin.chat((await deployment.agent(admin, () => 'Sorry.')).id, { title: 'First' });
    await admin.say(chat, 'It broke!');
    const [question, answer] = await admin.messages(chat);
    await admin.post(`/v1/chats/${chat.id}/tags`, [
      { kind: 'plan', name: 'gold' },
      { kind: 'intent', name: 'complaint', messageId: question.id, start: 3, end: 8 },
      { kind: 'review', messageId: answer.id },
    ]);
    expect(await query('messages', [{ name: 'gold' }, { not: { kind: 'intent' } }])).toEqual(['Sorry.']);
    const fork = await admin.post(`/v1/chats/${chat.id}/fork`, { messageId: question.id, title: 'Fork' });
    expect(await admin.list(`/v1/chats/${fork.id}/tags`)).toMatchObject([
      { on: 'chat' },
      { messageId: (await admin.messages(fork))[0].id, end: 8 },
    ]);
    await admin.post('/v1/chats/import', await admin.get(`/v1/chats/${chat.id}/export`));
    expect(await query('chats', { kind: 'review', on: 'message' })).toEqual(['First', 'First']);
  });
});

describe('taggers', () => {
  const tagsOf = async (admin, file) =>
    (await blocksOf(admin, file)).map(({ text, tags }) =>
      tags.map((tag) => [tag.kind, tag.name, tag.end ? spanned(text, tag) : tag.value]),
    );

  it('by pattern follow their settings, and leave other tags alone', async () => {
    const admin = await deployment.tenant();
    const use = (regex) =>
      admin.put('/v1/collections/docs', { taggers: [{ type: 'pattern', patterns: [{ name: 'order', regex }] }] });
    await use(String.raw`A-\d+`);
    const file = await upload(admin, 'a.txt', '😀 A-1 and A-22, B-3');
    expect(await tagsOf(admin, file)).toEqual([
      [
        ['entity', 'order', 'A-1'],
        ['entity', 'order', 'A-22'],
      ],
    ]);
    await admin.post(`/v1/files/${file.id}/tags`, {
      kind: 'own',
      name: 'mine',
      value: 1,
      blockId: (await blocksOf(admin, file))[0].id,
    });
    await use(String.raw`B-\d`);
    expect(await tagsOf(admin, await settled(admin, file))).toEqual([
      [
        ['own', 'mine', 1],
        ['entity', 'order', 'B-3'],
      ],
    ]);
    await expect(use('(')).rejects.toThrow('Invalid regular expression');
    await use('(a+)+$');
    expect((await upload(admin, 'b.txt', `${'a'.repeat(100)}!`)).error.code).toBe('pattern_too_costly');
  });

  it("by profile turn the example's output into tags", async () => {
    const admin = await deployment.tenant();
    const entities = [
      ['person', 'Ann'],
      ['person', 'Ann'],
      ['location', 'Nowhere'],
    ].map(([type, text]) => ({ type, text }));
    const { id } = await saveExample(deployment, admin, 'knowledge/tagger', () =>
      JSON.stringify({ sentiment: 'negative', intent: 'complaint', entities }),
    );
    await admin.put('/v1/collections/docs', { taggers: [{ type: 'profile', profile: id }] });
    const file = await upload(admin, 'a.txt', '😀 Ann is cross, says Ann.');
    const [{ tags }] = await blocksOf(admin, file);
    expect(tags.map(({ kind, name, start }) => [kind, name, start])).toEqual([
      ['sentiment', 'negative', undefined],
      ['intent', 'complaint', undefined],
      ['entity', 'person', 2],
      ['entity', 'person', 21],
      ['entity', 'location', undefined],
    ]);
    expect(file.usage.inputTokens).toBe(100);
    const taggers = [{ type: 'profile', profile: id }];
    await expect((await deployment.tenant()).put('/v1/collections/docs', { taggers })).rejects.toThrow(
      'has no live version',
    );
  });
});

describe('a classifier', () => {
  const WORDS = {
    billing: ['invoice', 'charge', 'payment', 'card'],
    delivery: ['parcel', 'courier', 'tracking', 'late'],
  };

  /** Model-labelled: made here from the words above. Without `telling`, only a number sets the texts apart. */
  async function tenantWithExamples(telling = true) {
    const admin = await deployment.tenant();
    const examples = Array.from({ length: 100 }, (_, index) => {
      const name = index % 2 ? 'billing' : 'delivery';
      return { name, text: `Case x${index} is about ${telling ? `my ${WORDS[name][(index % 8) >> 1]}` : 'something'}` };
    });
    const file = await upload(admin, 'examples.txt', examples.map(({ text }) => text).join('\n\n'), 'training');
    const blocks = await blocksOf(admin, file);
    await admin.post(
      `/v1/files/${file.id}/tags`,
      examples.map(({ name }, index) => ({ kind: 'intent', name, blockId: blocks[index].id })),
    );
    return admin;
  }

  async function train(admin, request = {}) {
    const { name } = await admin.post('/v1/classifiers/router/checkpoints', { kind: 'intent', ...request });
    let checkpoint;
    return until(
      async () =>
        /ready|failed/.test((checkpoint = await admin.get(`/v1/classifiers/router/checkpoints/${name}`)).status) &&
        checkpoint,
    );
  }

  it('learns from tagged blocks, keeps checkpoints, and tags new files', async () => {
    const admin = await tenantWithExamples();
    expect(await train(admin)).toMatchObject({
      name: 'v1',
      report: { accuracy: 1, baseline: 0.5, trainedOn: 80, testedOn: 20 },
    });
    await admin.put('/v1/collections/docs', {
      taggers: [{ type: 'classifier', classifier: 'router', minConfidence: 0.8 }],
    });
    const file = await upload(admin, 'mail.txt', 'Where is the parcel?\n\nHello there.');
    expect((await blocksOf(admin, file)).map(({ tags }) => tags)).toMatchObject([
      [{ kind: 'intent', name: 'delivery', source: 'classifier' }],
      [],
    ]);

    expect((await train(admin, { name: 'spring' })).report.trainedOn).toBe(80);
    const classify = (more?) => admin.post('/v1/classifiers/router/classify', { text: 'A wrong invoice', ...more });
    expect(await classify()).toMatchObject({ label: 'billing', checkpoint: 'v1' });
    await expect(admin.ok('DELETE', '/v1/classifiers/router/checkpoints/v1')).rejects.toThrow('default_checkpoint');
    await admin.ok('PATCH', '/v1/classifiers/router', { defaultCheckpoint: 'spring' });
    await admin.ok('DELETE', '/v1/classifiers/router/checkpoints/v1');
    expect((await classify()).checkpoint).toBe('spring');
    await expect(train(admin, { name: 'spring' })).rejects.toThrow('already_exists');
  });

  it('reports no more than chance where it could only have learnt by heart', async () => {
    expect((await train(await tenantWithExamples(false))).report.accuracy).toBe(0.5);
  });

  it("says what it lacks, and learns nothing from another tenant's blocks", async () => {
    await tenantWithExamples();
    const admin = await deployment.tenant();
    expect((await train(admin)).error).toEqual({
      code: 'invalid_examples',
      message: expect.stringContaining('0 tagged blocks'),
    });
    await expect(admin.post('/v1/classifiers/router/classify', { text: 'x' })).rejects.toThrow('not_trained');
  });
});
