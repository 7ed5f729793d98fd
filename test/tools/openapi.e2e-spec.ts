import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { stringify } from 'yaml';
import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { saveExample } from '../support/examples.js';
import { PROTOCOLS } from '../support/mock-provider.js';
import { calling, observed, STEPPERS, toolBench } from '../support/tools.js';
import { never, until } from '../support/waiting.js';

const SECRET = 'sk/7f+3&0123456789';
const deployment = useDeployment();
const files = {};
let admin, api;
beforeAll(async () => {
  admin = await deployment.tenant({}, PROTOCOLS);
  await admin.put('/v1/secrets/key', { value: SECRET });
  api = await deployment.startService(({ url, headers, body }, response) => {
    if (url.startsWith('/docs/')) return files[url] ?? (response.writeHead(404), '');
    return url === '/hang' ? never() : JSON.stringify({ url, headers, body });
  });
});

const document = (paths, more = {}) => ({ openapi: '3.0.3', info: { title: 'Test', version: '1' }, paths, ...more });
const entry = (spec, more = {}) => ({ type: 'openapi', name: 'api', spec, baseUrl: api.url, ...more });
const bench = (spec, more?) => toolBench(deployment, admin, [entry(spec, more)]);
const jsonBody = (schema) => ({ required: true, content: { 'application/json': { schema } } });
const string = { type: 'string' };
function publish(name, content) {
  files[`/docs/${name}`] = typeof content === 'string' ? content : JSON.stringify(content);
  return `${api.url}/docs/${name}`;
}
/** Calls a tool, and gives what the API received. */
async function sent(tools, name, input?) {
  expect(await tools.call(name, input)).toMatchObject({ status: 'ok' });
  return api.requests.at(-1);
}

it.each(STEPPERS)('is called by a model, with %s', async (stepper) => {
  const spec = stringify(
    document({ '/pets/{id}': { get: { operationId: 'getPet', parameters: [{ name: 'id', in: 'path' }] } } }),
  );
  const script = [calling(stepper, 'getPet', { id: 'a/b?c' }), calling(stepper, 'getPet', { id: '..' }), 'Done.'];
  const agent = await deployment.agent(admin, script, { stepper, tools: [entry(spec, { baseUrl: `${api.url}/v2/` })] });
  expect(await observed(admin, await admin.run(agent.id))).toEqual([
    ['ok', expect.stringContaining('"url":"/v2/pets/a%2Fb%3Fc"')],
    ['error', expect.stringContaining('must not be empty, "." or ".."')],
  ]);
});

it('writes parameters as the specification shows for each style', async () => {
  const [list, object] = [['a', 'b c'], { R: 1, G: 2 }];
  const cases = [
    ['path', 'simple', false, '/a,b%20c', '/R,1,G,2'],
    ['path', 'simple', true, '/a,b%20c', '/R=1,G=2'],
    ['path', 'label', false, '/.a,b%20c', '/.R,1,G,2'],
    ['path', 'label', true, '/.a.b%20c', '/.R=1.G=2'],
    ['path', 'matrix', false, '/;v=a,b%20c', '/;v=R,1,G,2'],
    ['path', 'matrix', true, '/;v=a;v=b%20c', '/;R=1;G=2'],
    ['query', undefined, undefined, '?v=a&v=b%20c', '?R=1&G=2'],
    ['query', 'form', false, '?v=a,b%20c', '?v=R,1,G,2'],
    ['query', 'spaceDelimited', false, '?v=a%20b%20c', '?v=R%201%20G%202'],
    ['query', 'pipeDelimited', false, '?v=a%7Cb%20c', '?v=R%7C1%7CG%7C2'],
    ['query', 'deepObject', true, '?v%5B0%5D=a&v%5B1%5D=b%20c', '?v%5BR%5D=1&v%5BG%5D=2'],
    ['header', 'simple', false, 'a,b c', 'R,1,G,2'],
    ['header', 'simple', true, 'a,b c', 'R=1,G=2'],
    ['cookie', 'form', false, 'v=a,b%20c', 'v=R,1,G,2'],
  ];
  const paths = cases.map(([place, style, explode], index) => [
    `/${index}${place === 'path' ? '/{v}' : ''}`,
    { get: { operationId: `case${index}`, parameters: [{ name: 'v', in: place, style, explode, schema: {} }] } },
  ]);
  const tools = await bench(document(Object.fromEntries(paths)));
  for (const [index, row] of cases.entries()) {
    const written = async (v) => {
      const { url, headers } = await sent(tools, `case${index}`, { v });
      return headers.v ?? headers.cookie ?? url.replace(/^\/\d+/, '');
    };
    expect([...row.slice(0, 3), await written(list), await written(object)]).toEqual(row);
  }
});

it('names operations without an id, and keeps parameters of one name apart', async () => {
  const id = (place) => ({ name: 'id', in: place, schema: string });
  const filter = { name: 'filter[x]', in: 'query', content: { 'application/json': { schema: { type: 'object' } } } };
  const parameters = [id('query'), id('header'), { name: 'body', in: 'query' }, filter, { name: 'Host', in: 'header' }];
  const tools = await bench(
    document({
      '/items/{id}': {
        parameters: [id('path')],
        post: { parameters, requestBody: jsonBody({ properties: { id: string } }) },
        get: {},
      },
      '/other': { get: { operationId: 'get_items_id' }, put: { operationId: 'Save it!' } },
    }),
  );
  expect(await tools.names()).toEqual(['post_items_id', 'get_items_id_2', 'get_items_id', 'Save_it_']);
  const input = {
    id: 'p',
    query_id: 'q',
    header_id: 'h\r\nX: 1',
    query_body: 'b',
    filter_x: { a: 1 },
    body: { id: 'j' },
  };
  expect(Object.keys((await tools.list()).data[0].inputSchema.properties).toSorted()).toEqual(
    Object.keys(input).toSorted(),
  );
  expect(await sent(tools, 'post_items_id', input)).toMatchObject({
    url: '/items/p?id=q&body=b&filter%5Bx%5D=%7B%22a%22%3A1%7D',
    headers: { id: 'h%0D%0AX: 1', 'content-type': 'application/json' },
    body: '{"id":"j"}',
  });
});

it('sends forms, files and text', async () => {
  const post = (operationId, type, media) => ({ post: { operationId, requestBody: { content: { [type]: media } } } });
  const tools = await bench(
    document({
      '/a': post('form', 'application/x-www-form-urlencoded', {
        schema: { type: 'object' },
        encoding: { meta: { style: 'deepObject' } },
      }),
      '/b': post('upload', 'multipart/form-data', {
        schema: { properties: { file: { ...string, format: 'binary' } } },
      }),
      '/c': post('xml', 'application/xml', { schema: { type: 'object' } }),
    }),
  );
  const form = await sent(tools, 'form', {
    body: { a: 'x&y=z', list: [1, 2], meta: { k: 'v' }, json: { k: 1 }, none: null },
  });
  expect([...new URLSearchParams(form.body)]).toEqual([
    ['a', 'x&y=z'],
    ['list', '1'],
    ['list', '2'],
    ['meta[k]', 'v'],
    ['json', '{"k":1}'],
  ]);
  const { body, headers } = await sent(tools, 'upload', { body: { file: 'Grüße', title: 'T' } });
  const parts = await new Response(body, { headers }).formData();
  expect([await parts.get('file').text(), parts.get('title')]).toEqual(['Grüße', 'T']);
  expect(await sent(tools, 'xml', { body: '<a/>' })).toMatchObject({
    body: '<a/>',
    headers: { 'content-type': 'application/xml' },
  });
});

it('sends bodies as the documents of common frameworks describe them', async () => {
  const binary = { ...string, format: 'binary' };
  const properties = {
    file: { anyOf: [binary, { type: 'null' }] },
    more: { type: 'array', items: { contentMediaType: 'text/plain' } },
    meta: {},
  };
  const form = { schema: { allOf: [{ properties }] }, encoding: { file: { contentType: 'text/csv' } } };
  const base = { properties: { id: { ...string, readOnly: true }, size: { type: 'integer', enum: ['1'] } } };
  const tools = await bench(
    document({
      '/a': { post: { operationId: 'upload', requestBody: { content: { 'multipart/form-data': form } } } },
      '/b': { post: { operationId: 'lines', requestBody: { content: { 'application/x-ndjson': {} } } } },
      '/c': {
        get: {
          operationId: 'find',
          parameters: [{ name: 'страница', in: 'query', schema: {} }],
          requestBody: jsonBody({ allOf: [base, { required: ['id'] }] }),
        },
      },
    }),
  );
  const { body } = await sent(tools, 'upload', { body: { file: 'a', more: ['b'], meta: { c: 1 } } });
  expect(body.match(/(?<=form-data; )[^]*?(?=\r\n\r\n)/g)).toEqual([
    'name="file"; filename="file"\r\nContent-Type: text/csv',
    'name="more"; filename="more"\r\nContent-Type: application/octet-stream',
    'name="meta"\r\nContent-Type: application/json',
  ]);
  expect((await sent(tools, 'lines', { body: '{}\n{}\n' })).body).toBe('{}\n{}\n');
  expect(await sent(tools, 'find', { query: { sort: ['a', 'b'] }, body: { size: 1 } })).toMatchObject({
    url: '/c?sort=a&sort=b',
    body: '{"size":1}',
  });
  expect((await tools.list()).data[2].inputSchema.properties.query.description).toBe('страница');
});

it('checks input against cycles, branches, nullable and bounds', async () => {
  const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
  const schemas = {
    Node: {
      type: 'object',
      required: ['id', 'value'],
      properties: {
        id: { type: 'integer', readOnly: true },
        value: {
          oneOf: [
            { type: 'number', minimum: 0, exclusiveMinimum: true },
            { ...string, enum: ['none'], nullable: true },
          ],
        },
        next: { anyOf: [ref('Node'), { nullable: true }] },
        owner: { allOf: [ref('Owner')], nullable: true },
      },
    },
    Owner: {
      type: 'object',
      required: ['name'],
      properties: { name: string, nodes: { type: 'array', items: ref('Node') } },
    },
  };
  const tools = await bench(
    document(
      { '/nodes': { post: { operationId: 'add', requestBody: jsonBody(ref('Node')) } } },
      { components: { schemas } },
    ),
  );
  const body = {
    value: 1,
    next: { value: null, next: null, owner: null },
    owner: { name: 'A', nodes: [{ value: 'none' }] },
  };
  expect(JSON.parse((await sent(tools, 'add', { body })).body)).toEqual(body);
  for (const wrong of [
    { value: 0 },
    { value: 1, next: { value: 'some' } },
    { value: 1, owner: {} },
    { value: 1, next: 5 },
  ])
    await expect(tools.call('add', { body: wrong })).rejects.toThrow('422');
});

describe('a reference', () => {
  const referring = ($ref) => document({ '/a': { post: { operationId: 'a', requestBody: jsonBody({ $ref }) } } });

  it('to another document is fetched, relative to the one that holds it', async () => {
    publish('parts/pet.yaml', 'Pet: { properties: { tag: { $ref: "tag.json" }, mate: { $ref: "#/Pet" } } }');
    publish('parts/tag.json', { type: 'integer' });
    const tools = await bench(publish('main.json', referring('parts/pet.yaml#/Pet')));
    await sent(tools, 'a', { body: { mate: { tag: 1 } } });
    await expect(tools.call('a', { body: { mate: { tag: 'x' } } })).rejects.toThrow('input.body.mate.tag');
  });

  it.each(['file:///etc/passwd', '/etc/passwd', './package.json'])('to %s reads no file', async (reference) => {
    await expect(bench(referring(reference))).rejects.toThrow(/422.*files are never read/);
  });

  it('to a private address is stopped by the guard', async () => {
    const inner = await deployment.startService(() => '{}', '127.0.0.2');
    const { data, warnings } = await (await bench(referring(`${inner.url}/a.json`))).list();
    expect([data, warnings, inner.requests]).toEqual([[], [expect.stringContaining('the egress guard refuses')], []]);
  });

  it('that doubles at each level gives a schema of bounded size', async () => {
    const level = (index) => ({
      properties: Object.fromEntries(['a', 'b'].map((key) => [key, { $ref: `#/x/${index + 1}` }])),
    });
    const x = [...Array.from({ length: 5000 }, (_, index) => level(index)), string];
    const { data } = await (await bench(publish('deep.json', { ...referring('#/x/0'), x }))).list();
    expect(JSON.stringify(data).length).toBeLessThan(100_000);
  });
});

describe('credentials', () => {
  const securitySchemes = { key: { type: 'apiKey', in: 'query', name: 'api_key' } };
  const spec = document(
    { '/me': { get: { operationId: 'me', parameters: [{ name: 'api_key', in: 'query' }] } } },
    { components: { securitySchemes } },
  );
  const key = '{{ secrets.key }}';

  it.each([
    [{ bearer: key }, { headers: { authorization: `Bearer ${SECRET}` } }],
    [{ basic: { username: 'ann', password: key } }, { headers: { authorization: `Basic ${btoa(`ann:${SECRET}`)}` } }],
    [{ apiKey: key }, { url: `/me?api_key=${encodeURIComponent(SECRET)}` }],
    [{ apiKey: { name: 'X-Key', value: key } }, { headers: { 'x-key': SECRET } }],
    [{ apiKey: { name: 'sid', in: 'cookie', value: key } }, { headers: { cookie: `sid=${SECRET}` } }],
  ])('%j are sent, and hidden in the echo', async (auth, request) => {
    const { output } = await (await bench(spec, { auth })).call('me');
    expect(api.requests.at(-1)).toMatchObject(request);
    expect(output).toContain('[secret]');
    expect(output).not.toMatch(/0123456789|YW5u/);
  });

  it.each([
    [{ bearer: key }, 'ok', 1],
    [{ apiKey: key }, 'error', 0],
  ])('%j stay behind at a redirect to another origin', async (auth, status, reached) => {
    const elsewhere = await deployment.startService(() => 'Moved.');
    const moving = await deployment.startService(
      ({ url }, response) => (response.writeHead(307, { location: elsewhere.url + url }), ''),
    );
    expect((await (await bench(spec, { auth, baseUrl: moving.url })).call('me')).status).toBe(status);
    expect(elsewhere.requests).toHaveLength(reached);
    expect(JSON.stringify(elsewhere.requests)).not.toContain('0123456789');
  });

  it("go to a fetched document's server only at the document's own origin", async () => {
    const settings = { baseUrl: undefined, auth: { bearer: key } };
    const own = publish('own.json', { ...spec, servers: [{ url: '/{v}', variables: { v: { default: 'v3' } } }] });
    expect((await sent(await bench(own, settings), 'me')).url).toBe('/v3/me');
    const foreign = publish('foreign.json', { ...spec, servers: [{ url: 'http://127.0.0.1:1' }] });
    await expect(bench(foreign, settings)).rejects.toThrow('set `baseUrl: http://127.0.0.1:1/`');
  });

  it("are the tenant's own", async () => {
    const other = await toolBench(deployment, await deployment.tenant(), [entry(spec, { auth: { bearer: key } })]);
    expect(await other.call('me')).toMatchObject({ status: 'error', output: expect.stringContaining('secrets.key') });
  });
});

describe('saving', () => {
  const many = document(
    Object.fromEntries(
      Array.from({ length: 200 }, (_, index) => [
        `/${index}`,
        { get: { operationId: `op${index}`, tags: [`tag${index % 100}`] } },
      ]),
    ),
  );

  it('takes operations by id and by tag', async () => {
    expect(await (await bench(many, { only: ['op5'], tags: ['tag1', 'tag2'], except: ['op2'] })).names()).toEqual([
      'op1',
      'op5',
      'op101',
      'op102',
    ]);
  });

  it.each([
    [() => entry(many), 'it has 200 tools, and only 128 fit'],
    [() => entry(many, { only: ['op200x'] }), 'tools[0].only): unknown operation `op200x`'],
    [() => entry(many, { tags: ['tags1'] }), 'unknown tag `tags1`; did you mean `tag1`'],
    [() => entry(many, { baseUrl: undefined, only: ['op1'] }), 'names no server'],
    [() => entry(many, { auth: { apiKey: 'x' }, only: ['op1'] }), 'declares no API key'],
    [() => entry({ swagger: '2.0' }), 'Swagger 2.0'],
    [() => entry('./openapi.yaml'), 'must start with a literal origin'],
    [() => entry(`${api.url}/docs/none.json`), 'gave HTTP 404'],
    [() => entry(publish('page', '<html>\n<p>a: b: c</p>')), 'it is HTML'],
    [() => entry(document({ '/a': { $ref: '#/paths/~1a' } })), 'leads only to itself'],
    [() => entry(document({ '/a': { $ref: '#/none' } })), 'points at nothing'],
  ])('is refused: %#', async (make, reason) => {
    const { model } = await deployment.agent(admin, []);
    expect((await admin.send('PUT', '/v1/profiles/refused', { model, tools: [make()] })).body).toMatchObject({
      status: 422,
      detail: expect.stringContaining(reason),
    });
  });
});

it('waits for an approval, times out, and is cancelled like any tool', async () => {
  const spec = document({ '/hang': { post: { operationId: 'hang' } } });
  const start = async (more, wait) =>
    admin.run(
      (await deployment.agent(admin, callsThenEchoes({ name: 'hang' }), { tools: [entry(spec, more)] })).id,
      'Go.',
      { wait },
    );
  const asking = await start({ approval: 'required', timeoutSeconds: 0.2 }, true);
  await admin.post(`/v1/runs/${asking.id}/calls/${asking.pending[0].callId}`, { decision: 'approve' });
  expect((await admin.reaches(asking)).answer).toContain(
    'timed out after 0.2 seconds, and may still have taken effect',
  );
  const count = api.requests.length;
  const cancelled = await start({}, false);
  const request = await until(() => api.requests[count]);
  await admin.post(`/v1/runs/${cancelled.id}/cancel`);
  await until(() => request.abandoned);
});

it('runs the example', async () => {
  await admin.put('/v1/secrets/pets', { value: 'pets-key' });
  const script = callsThenEchoes({ name: 'findPets', input: { kind: 'cat' } });
  const { id } = await saveExample(deployment, admin, 'tools/pet-shop', script, { 'https://pets.example': api.url });
  expect((await admin.run(id)).answer).toMatch(/"\/pets\?kind=cat".*"Bearer \[secret\]"/);
});

const folder = process.env.STEPWELL_OPENAPI;
if (!folder) process.stderr.write('Public OpenAPI documents were left out: STEPWELL_OPENAPI is not set.\n');
const PUBLIC = [
  ['petstore.yaml', 19, 'findPetsByTags', { tags: ['a', 'b'] }, { url: '/pet/findByTags?tags=a&tags=b' }],
  [
    'tictactoe.yaml',
    3,
    'put-square',
    { row: 1, column: 2, body: 'X' },
    { method: 'PUT', url: '/board/1/2', body: '"X"' },
  ],
  [
    'qdrant-1.12.json',
    71,
    'search_points',
    {
      collection_name: 'c',
      body: { vector: [0.1], limit: 1, filter: { must: [{ should: [{ key: 'a', match: { value: 1 } }] }] } },
    },
    { method: 'POST', url: '/collections/c/points/search' },
  ],
] as const;
for (const [file, count, name, input, request] of folder ? PUBLIC : []) {
  it(`loads ${file}, by URL and inline, and every provider takes its tools`, async () => {
    const text = readFileSync(join(folder, file), 'utf8');
    const url = publish(file, text);
    const tools = await bench(url);
    const { data } = await tools.list();
    expect(data).toHaveLength(count);
    for (const { inputSchema } of data) new Ajv2020({ strict: false, validateFormats: false }).compile(inputSchema);
    expect((await (await bench(file.endsWith('json') ? JSON.parse(text) : text)).list()).data).toEqual(data);
    expect(await sent(tools, name, input)).toMatchObject(request);
    await expect(tools.call(name, { ...input, [Object.keys(input).at(-1)]: 7 })).rejects.toThrow('422');
    for (const protocol of PROTOCOLS) {
      const agent = await deployment.agent(admin, callsThenEchoes({ name, input }), { protocol, tools: [entry(url)] });
      expect(await admin.run(agent.id)).toMatchObject({ error: null, answer: expect.stringContaining(request.url) });
    }
  });
}
