import { WebSocket } from 'ws';
import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { tablesHolding } from '../support/fill-service.js';
import { startHttpServer } from '../support/http-server.js';
import { OPERATOR_KEY } from '../support/server-process.js';
import { until } from '../support/waiting.js';

const TRACE_ID = '4bf92f3577b34da6a3ce929d0e0e4736';
const CALLERS_SPAN = '00f067aa0ba902b7';
const env: Record<string, string> = {
  OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
  OTEL_BSP_SCHEDULE_DELAY: '20',
  OTEL_SERVICE_NAME: 'agents',
  STEPWELL_LOG_LEVEL: 'debug',
  STEPWELL_ALLOWED_ORIGINS: 'https://app.example, https://*.shop.example/',
};
let collector, worker;
beforeAll(async () => {
  collector = await startHttpServer(() => '{}');
  env.OTEL_EXPORTER_OTLP_ENDPOINT = collector.url;
});
afterAll(() => collector.close());
const deployment = useDeployment({ role: 'api', env });
beforeAll(async () => (worker = await deployment.startServer('worker', env)));

const toObject = (attributes) => Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));
const spans = () =>
  collector.requests
    .filter(({ headers }) => headers['content-type'] === 'application/json')
    .flatMap(({ body }) => JSON.parse(body).resourceSpans)
    .flatMap(({ resource, scopeSpans }) =>
      scopeSpans[0].spans.map((span) => ({
        ...span,
        attributes: toObject([...resource.attributes, ...span.attributes]),
      })),
    );
const logged = ({ output }) => output.split('\n').flatMap((line) => (line.startsWith('{"') ? [JSON.parse(line)] : []));
const traceOf = (run) =>
  until(() =>
    spans().find(({ attributes }) => attributes['stepwell.run.id'] === run.id && attributes['stepwell.run.status']),
  );
const metricsOf = (server) => deployment.operator.at(server).get('/metrics');

it("sends one connected trace for a run that crosses processes, below the caller's span", async () => {
  const admin = await deployment.tenant();
  await deployment.agent(admin, callsThenEchoes({ name: 'current_time' }), {
    id: 'child',
    modelName: 'small',
    tools: ['current_time'],
  });
  await deployment.agent(admin, callsThenEchoes({ name: 'child', input: { task: 'Go.' } }), {
    id: 'parent',
    modelName: 'large',
    tools: [{ type: 'agent', profile: 'child' }],
  });
  const headers = { traceparent: `00-${TRACE_ID}-${CALLERS_SPAN}-01`, 'x-request-id': 'req-1' };
  const reply = await admin.send('POST', '/v1/runs', { profile: 'parent', content: 'Go.', wait: true }, headers);
  const own = () => spans().filter(({ traceId }) => traceId === TRACE_ID);
  const pathOf = (span) =>
    span.parentSpanId === CALLERS_SPAN
      ? span.name
      : `${pathOf(own().find(({ spanId }) => spanId === span.parentSpanId))} > ${span.name}`;
  await until(
    () =>
      own().some(({ name }) => name === 'POST /v1/runs') &&
      own().filter(({ attributes }) => attributes['stepwell.run.status'] === 'completed').length === 2,
  );
  const top = 'POST /v1/runs > invoke_agent parent';
  expect([...new Set(own().map(pathOf))].map(String).toSorted()).toEqual([
    'POST /v1/runs',
    top,
    `${top} > chat large`,
    `${top} > invoke_agent child`,
    `${top} > invoke_agent child > chat small`,
    `${top} > invoke_agent child > execute_tool current_time`,
  ]);
  expect(new Set(own().map(({ attributes }) => attributes['process.pid']))).toEqual(
    new Set([deployment.server.child.pid, worker.child.pid]),
  );
  expect(own().find(({ name }) => name === 'chat small').attributes).toMatchObject({
    'service.name': 'agents',
    'gen_ai.operation.name': 'chat',
    'gen_ai.provider.name': 'openai',
    'gen_ai.usage.input_tokens': 100,
  });

  const ids = { tenantId: admin.id, runId: reply.body.id, traceId: TRACE_ID };
  expect(reply.headers.get('x-request-id')).toBe('req-1');
  expect(logged(deployment.server)).toContainEqual(
    expect.objectContaining({ ...ids, requestId: 'req-1', route: '/v1/runs', status: 200 }),
  );
  await until(() => logged(worker).some(({ runId, status }) => runId === ids.runId && status === 'completed'));
  expect(logged(worker)).toContainEqual(expect.objectContaining({ ...ids, msg: 'run', status: 'completed' }));
});

it('keeps keys, secrets and tokens out of logs, spans, metrics, events, errors and plain columns, and content out of the first three', async () => {
  const admin = await deployment.tenant();
  const echo = await deployment.startService(({ url, headers }, response) =>
    response.writeHead(500).end(`${url} ${headers.authorization}`),
  );
  await admin.put('/v1/secrets/shop', { value: 'MARK-secret' });
  await admin.put('/v1/providers/own', {
    protocol: 'openai-chat',
    baseUrl: deployment.provider.baseUrl(),
    apiKey: 'MARK-own-key',
  });
  await deployment.operator.put('/v1/operator/providers/house', {
    protocol: 'openai-chat',
    baseUrl: deployment.provider.baseUrl(),
    apiKey: 'MARK-house-key',
  });
  const refuses = ({ headers }) => ({ status: 401, error: { message: `Incorrect API key: ${headers.authorization}` } });
  const lent = deployment.provider.model(refuses);
  await deployment.operator.ok('PATCH', `/v1/tenants/${admin.id}`, { grants: { providers: { house: [lent.name] } } });
  const webhook = await admin.post('/v1/webhooks', { url: echo.url });
  const tool = {
    type: 'http',
    name: 'shop',
    description: 'Shop.',
    url: `${echo.url}/?key={{ secrets.shop }}`,
    headers: { authorization: '{{ secrets.shop }}' },
  };
  const agent = await deployment.agent(
    admin,
    [{ text: 'SAID', calls: [{ name: 'shop', input: { note: 'SAID' } }] }, refuses],
    {
      protocol: 'own',
      fallbacks: [`house/${lent.name}`],
      tools: [tool],
      systemPrompt: 'SAID',
    },
  );
  const { apiKey } = await admin.post('/v1/keys', { role: 'app' }, { 'idempotency-key': 'k' });
  const user = await admin.as(apiKey).token('ann');
  const run = await user.run(agent.id, 'SAID');
  const errors = [
    await admin.as('MARK-wrong-key').send('GET', '/v1/chats'),
    await admin.send('GET', `/MARK-path?token=${user.key}`),
    await admin.send('PUT', '/v1/providers/bad', { protocol: 'nope', apiKey: 'MARK-typo-key' }),
    await admin.send('PUT', '/v1/secrets/bad', '{"value": MARK-unquoted}'),
  ];
  await traceOf(run);
  expect([run.error.code, lent.requests.length, echo.requests[0].headers.authorization]).toEqual([
    'model_auth',
    1,
    'MARK-secret',
  ]);

  const telemetry = [
    deployment.server.output.replace(/^(?!\{).*$/gm, ''),
    worker.output,
    JSON.stringify(spans()),
    await metricsOf(worker),
    await metricsOf(deployment.server),
  ].join('\n');
  const told = JSON.stringify([await admin.replay(run), errors.map(({ text }) => text), await admin.list('/v1/audit')]);
  for (const mark of ['MARK-', admin.key, apiKey, user.key, webhook.secret, OPERATOR_KEY])
    expect([
      mark,
      telemetry.includes(mark),
      told.includes(mark),
      await tablesHolding(deployment.database, mark),
    ]).toEqual([mark, false, false, []]);
  expect([telemetry.includes('SAID'), told.includes('SAID')]).toEqual([false, true]);
});

it('has metrics whose labels no tenant chooses', async () => {
  const admin = await deployment.tenant();
  const agent = await deployment.agent(admin, () => 'ok');
  const run = await admin.run(agent.id);
  await admin.get(`/v1/runs/${run.id}`);
  const text = `${await metricsOf(deployment.server)}${await metricsOf(worker)}`;
  expect(text).toMatch(
    /^stepwell_http_request_duration_seconds_count\{method="GET",route="\/v1\/runs\/\{id\}",status="200"\} 1$/m,
  );
  expect(text).toMatch(/^stepwell_tokens_total\{protocol="openai-chat",type="input"\} [1-9]\d*00$/m);
  expect(text).toMatch(/^stepwell_backlog\{queue="line"\} 0$/m);
  for (const chosen of [admin.id, agent.id, agent.model.split('/')[1], run.id]) expect(text).not.toContain(chosen);
});

it('captures content when the operator asks, sends protobuf by default, and can log for people', async () => {
  await worker.stop();
  const more = {
    OTEL_EXPORTER_OTLP_PROTOCOL: '',
    OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT: 'true',
    STEPWELL_LOG_FORMAT: 'text',
  };
  worker = await deployment.startServer('worker', { ...env, ...more });
  const admin = await deployment.tenant();
  const run = await admin.run((await deployment.agent(admin, () => 'the answer')).id, 'the question');
  await worker.stop();
  const sent = collector.requests.filter(
    ({ url, headers }) => url === '/v1/traces' && headers['content-type'] === 'application/x-protobuf',
  );
  expect(sent.map(({ body }) => body).join()).toMatch(/the question[^]*the answer/);
  expect(worker.output).toMatch(
    new RegExp(`^[\\d:.]{12} INFO  run tenantId=${admin.id} runId=${run.id} .*status=completed`, 'm'),
  );
});

describe('a browser', () => {
  it.each([
    ['https://app.example', true],
    ['https://eu.shop.example', true],
    ['https://evilshop.example', false],
    ['https://app.example.evil.example', false],
    ['http://app.example', false],
    ['null', false],
  ])('at %s is let in: %s', async (origin, isAllowed) => {
    const { operator, server } = deployment;
    const preflight = await operator.fetch('OPTIONS', '/v1/chats', undefined, {
      origin,
      'access-control-request-method': 'POST',
      'access-control-request-headers': 'authorization',
    });
    const refusal = await operator.fetch('GET', '/v1/chats', undefined, { origin });
    const socket = new WebSocket(`${server.url.replace('http', 'ws')}/v1/ws`, { origin });
    const opens = await new Promise((resolve) =>
      socket.on('open', () => resolve(true)).on('error', () => resolve(false)),
    );
    socket.terminate();
    expect([
      preflight.status,
      preflight.headers.get('access-control-allow-headers'),
      refusal.headers.get('access-control-allow-origin'),
      opens,
    ]).toEqual(isAllowed ? [204, 'authorization', origin, true] : [403, null, null, false]);
  });

  it('gets security headers on replies, errors and event streams', async () => {
    const admin = await deployment.tenant();
    const run = await admin.run((await deployment.agent(admin, [])).id, 'Go.', { wait: false });
    await admin.post(`/v1/runs/${run.id}/cancel`);
    for (const path of ['/v1/chats', '/nowhere', '/docs', `/v1/runs/${run.id}/events`]) {
      const { headers } = await admin.fetch('GET', path, undefined, { origin: 'https://app.example' });
      expect(Object.fromEntries(headers)).toMatchObject({
        'x-content-type-options': 'nosniff',
        'content-security-policy': expect.stringMatching(/^default-src 'none'.*frame-ancestors 'none'/),
        'access-control-allow-origin': 'https://app.example',
      });
    }
  });
});
