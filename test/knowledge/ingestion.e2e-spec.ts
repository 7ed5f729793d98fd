import { deflateSync } from 'node:zlib';
import { useDeployment } from '../support/deployment.js';
import { makeDocx, makePdf, paragraph, table } from '../support/documents.js';
import {
  blocksOf,
  found,
  KNOWLEDGE_PLUGIN,
  settled,
  startEmbedder,
  startUpload,
  upload,
} from '../support/knowledge.js';
import { expireHeartbeats } from '../support/tools.js';
import { gate, never, until } from '../support/waiting.js';

const MEBIBYTE = 1024 * 1024;
const numbered = (count, word) => Array.from({ length: count }, (_, index) => `${word} number ${index}`).join('\n\n');

describe('a file', () => {
  const deployment = useDeployment({ env: { STEPWELL_PLUGINS: KNOWLEDGE_PLUGIN } });
  let admin;
  beforeAll(async () => (admin = await deployment.tenant()));
  const outline = async (file) =>
    (await blocksOf(admin, file)).map(({ text, tags }) => [text, ...tags.map(({ name, value }) => `${name} ${value}`)]);

  it('as a PDF has its pages and headings as tags', async () => {
    const pdf = await makePdf(
      [['# Returns'], ['Goods can be re-', 'turned within', 'thirty days.'], ['Keep the receipt.']],
      [['Gift cards are final.']],
    );
    const file = await upload(admin, 'policy', pdf);
    expect(await outline(file)).toEqual([
      ['Returns', 'heading 1', 'page 1'],
      ['Goods can be returned within thirty days.', 'page 1'],
      ['Keep the receipt.', 'page 1'],
      ['Gift cards are final.', 'page 2'],
    ]);
    expect(Buffer.from(await (await admin.fetch('GET', `/v1/files/${file.id}/content`)).arrayBuffer())).toEqual(pdf);
  });

  it('as a DOCX has its headings and rows, from a form too', async () => {
    const form = new FormData();
    form.set('collection', 'forms');
    form.set(
      'file',
      new Blob([makeDocx(paragraph('Größen', 'Heading2') + paragraph('Alle.') + table(['Size', 'cm'], ['S', '90']))]),
      'größen.docx',
    );
    const body = new Response(form);
    const headers = { 'content-type': body.headers.get('content-type') };
    const file = await settled(admin, await admin.post('/v1/files', Buffer.from(await body.arrayBuffer()), headers));
    expect(file).toMatchObject({ name: 'größen.docx', collection: 'forms', blocks: 3 });
    expect(await outline(file)).toEqual([['Größen', 'heading 2'], ['Alle.'], ['Size: S\ncm: 90', 'row undefined']]);
  });

  it('from a URL is fetched through the guard', async () => {
    const site = await deployment.startService(({ url }, response) =>
      url.startsWith('/page')
        ? (response.writeHead(200, { 'content-type': 'text/html' }), '<p>Hello <b>web</b>')
        : (response.writeHead(404), ''),
    );
    const inner = await deployment.startService(() => 'private', '127.0.0.2');
    const fetched = async (url) => settled(admin, await admin.post('/v1/files', { url, collection: 'web' }));
    const page = await fetched(`${site.url}/page?signature=1`);
    expect([page.name, await outline(page)]).toEqual([`${site.url}/page?a0544deac56b3c9b`, [['Hello web']]]);
    expect((await fetched(`${site.url}/gone`)).error).toEqual({
      code: 'fetch_failed',
      message: expect.stringContaining('HTTP 404'),
    });
    expect([(await fetched(inner.url)).error.code, inner.requests]).toEqual(['egress_denied', []]);
  });

  it.each([
    ['scan.pdf', () => makePdf([]), 'no_text', 'OCR'],
    ['broken.pdf', () => '%PDF-1.7 and no more', 'unreadable_file', 'damaged'],
    ['blank.md', () => ' \n', 'no_text', 'no text'],
    [
      'bomb.docx',
      () => makeDocx('', { 'word/big.xml': new Uint8Array(129 * MEBIBYTE) }),
      'too_large',
      'unpacks to more than',
    ],
    [
      'bomb.pdf',
      () =>
        Buffer.concat([
          Buffer.from('%PDF-1.7\n1 0 obj <</Filter/FlateDecode>>\nstream\n'),
          deflateSync(Buffer.alloc(129 * MEBIBYTE), { level: 1 }),
        ]),
      'too_large',
      'unpacks to more than',
    ],
    ['many.txt', () => 'a\n\n'.repeat(200_001), 'too_large', 'more than 200000 blocks'],
  ])('%s fails, and says why', async (name, make, code, reason) => {
    expect(await upload(admin, name, await make())).toMatchObject({
      status: 'failed',
      blocks: 0,
      error: { code, message: expect.stringContaining(reason) },
    });
  });

  it('that is too large, empty or nameless is refused at once', async () => {
    const refusal = async (query, body) => (await admin.send('POST', `/v1/files${query}`, body)).body;
    expect(await refusal('?name=a', Buffer.alloc(32 * MEBIBYTE + 1))).toMatchObject({
      status: 413,
      detail: expect.stringContaining('33554432'),
    });
    expect((await refusal('?name=a', '')).detail).toContain('the file is empty');
    expect((await refusal('', 'text')).detail).toContain('name: is required');
    expect((await refusal('?url=file:///etc/passwd')).detail).toContain('must be an http(s) address');
  });

  it('is uploaded once under one Idempotency-Key', async () => {
    const send = (content) => startUpload(admin, 'once.txt', content, 'docs', { 'idempotency-key': 'k' });
    await settled(admin, await send('first'));
    expect((await send('first')).status).toBe('ready');
    await expect(send('second')).rejects.toThrow('idempotency_key_reused');
  });

  it('of the same name is replaced at once and whole, and stays as it was if that fails', async () => {
    const own = await deployment.tenant();
    const first = await upload(own, 'a.txt', numbered(600, 'old'));
    const [block] = await blocksOf(own, first);
    await own.post(`/v1/files/${first.id}/tags`, [{ kind: 'owner' }, { kind: 'note', blockId: block.id }]);
    const second = await startUpload(own, 'a.txt', numbered(900, 'new'));
    const seen = new Set();
    await until(async () => {
      const words = (await found(own, 'number 0 300 599', { limit: 3 })).map((text) => text.split(' ')[0]);
      return seen.add(String(words)).has('new,new,new');
    });
    expect([...seen].filter((words) => words !== 'old,old,old')).toEqual(['new,new,new']);
    expect(await settled(own, second)).toMatchObject({ id: first.id, blocks: 900 });
    expect(await own.list(`/v1/files/${first.id}/tags`)).toMatchObject([{ kind: 'owner' }]);

    expect(await upload(own, 'a.txt', Buffer.alloc(100, 1))).toMatchObject({ status: 'failed', blocks: 900 });
    expect(await found(own, '899')).toEqual(['new number 899']);
    const count = async (name) =>
      (await deployment.database.asSuperuser(`SELECT 1 FROM stepwell.${name} WHERE tenant_id = $1`, [own.id])).length;
    expect([await count('blocks'), await count('segments')]).toEqual([900, 4]);
    await own.ok('DELETE', `/v1/files/${first.id}`);
    expect([
      await found(own, 'number'),
      await count('block_terms'),
      await own.get('/v1/collections/docs'),
    ]).toMatchObject([[], 0, { blocks: 0 }]);
  });

  it('that is uploaded again meanwhile ends as the last upload', async () => {
    const own = await deployment.tenant();
    const held = gate();
    await startEmbedder(deployment, own, ([text]) => (text === 'first' ? held.pass() : undefined));
    await own.put('/v1/collections/docs', { embedder: 'vectors/small' });
    await startUpload(own, 'a.txt', 'first');
    await held.reached;
    const file = await startUpload(own, 'a.txt', 'second');
    held.open();
    expect((await blocksOf(own, await settled(own, file))).map(({ text }) => text)).toEqual(['second']);
  });

  it("goes through a plugin's importer, embedder and tagger, each a long task", async () => {
    await admin.put('/v1/collections/plugged', { embedder: 'vowels', taggers: [{ type: 'length' }] });
    const file = await upload(admin, 'talk.slides', 'banana|oolong', 'plugged');
    expect(await blocksOf(admin, file)).toMatchObject([
      { text: 'banana', page: 1, tags: [{ source: 'importer' }, { kind: 'length', value: 6, source: 'tagger' }] },
      { text: 'oolong', page: 2 },
    ]);
    expect(await found(admin, 'bonobo', { collection: 'plugged' })).toEqual(['oolong']);
  });

  it('gets a restricted importer only by a grant, and no tag that does not fit', async () => {
    const granted = await deployment.tenant({ grants: { tools: ['secret'] } });
    expect((await blocksOf(granted, await upload(granted, 'a.txt', 'own')))[0].text).toBe('from the plugin');
    await admin.put('/v1/collections/careless', { taggers: [{ type: 'careless' }] });
    expect((await upload(admin, 'a.txt', 'own', 'careless')).error.message).toContain(
      'beyond the text, which has 3 code points',
    );
  });
});

describe('with the API and the workers apart', () => {
  const deployment = useDeployment({ role: 'api' });

  it('shows its progress, and goes on after kill -9 from where it was', async () => {
    const admin = await deployment.tenant();
    let isHeld = true;
    const embedder = await startEmbedder(deployment, admin, ([text]) =>
      isHeld && text.endsWith(' 256') ? never() : undefined,
    );
    await admin.put('/v1/collections/docs', { embedder: 'vectors/small' });
    const file = await startUpload(admin, 'a.txt', numbered(300, 'line'));
    expect(file).toMatchObject({ status: 'queued', progress: null });
    const doomed = await deployment.startServer('worker');
    await until(() => embedder.requests.length === 5);
    expect(await admin.get(`/v1/files/${file.id}`)).toMatchObject({
      status: 'processing',
      progress: { stage: 'indexing', done: 256, total: 300 },
    });
    expect(await found(admin, 'line')).toEqual([]);
    await doomed.stop('SIGKILL');
    isHeld = false;
    await Promise.all([expireHeartbeats(deployment), deployment.startServer('worker')]);
    expect(await settled(admin, file)).toMatchObject({ status: 'ready', blocks: 300, usage: { inputTokens: 300 } });
    expect([embedder.requests.length, await found(admin, '0 299')]).toEqual([6, ['line number 0', 'line number 299']]);
  });
});
