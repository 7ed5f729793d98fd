import { useDeployment } from '../support/deployment.js';
import { found, startEmbedder, upload } from '../support/knowledge.js';

// No tenant may reach loopback here.
const deployment = useDeployment({ env: { STEPWELL_EGRESS_ALLOW: '' } });
const PATH = '/v1/operator/providers/house';
let admin, cheap, settings;
beforeAll(async () => {
  cheap = deployment.provider.model(({ last, headers }) =>
    last === 'Fail.'
      ? { status: 400, error: { message: `Account acme-corp at ${deployment.provider.baseUrl()} is closed` } }
      : headers.authorization.slice(-3),
  );
  settings = {
    protocol: 'openai-chat',
    baseUrl: deployment.provider.baseUrl(),
    apiKey: 'house-key-one',
    price: { input: 1, output: 2 },
  };
  await deployment.operator.put(PATH, settings);
  admin = await deployment.tenant({ grants: { providers: { house: [cheap.name] } } }, []);
  await admin.put('/v1/profiles/desk', { model: `house/${cheap.name}` });
});

it('serves the listed models to the chosen tenants, at their cost', async () => {
  expect(await admin.run('desk')).toMatchObject({ answer: 'one', usage: { costUsd: 0.00014 } });
  expect((await admin.get('/v1/usage')).costUsd).toBe(0.00014);
  await expect(admin.put('/v1/profiles/dear', { model: 'house/dear' })).rejects.toThrow('certain models only');
  expect((await admin.post('/v1/providers/house/test', { model: 'dear' })).ok).toBe(false);
  const stranger = await deployment.tenant({}, []);
  await expect(stranger.put('/v1/profiles/desk', { model: `house/${cheap.name}` })).rejects.toThrow('unknown provider');
  expect(await stranger.list('/v1/providers')).toEqual([]);
  await expect(deployment.tenant({ grants: { providers: { hose: ['any'] } } })).rejects.toThrow(
    'is not a shared provider',
  );
});

it('shows neither its key nor its address, also when it fails', async () => {
  const failed = await admin.run('desk', 'Fail.');
  const shown = [
    await admin.list('/v1/providers'),
    await admin.get('/v1/providers/house'),
    failed,
    await (await admin.fetch('GET', '/v1/export')).text(),
  ];
  expect([failed.error.code, shown[0]]).toMatchObject([
    'model_bad_request',
    [{ name: 'house', shared: true, models: { [cheap.name]: { price: settings.price } } }],
  ]);
  expect(JSON.stringify(shown)).not.toMatch(/house-key|127\.0\.0\.1|acme-corp/);
  expect(deployment.server.output).toContain('acme-corp');
});

it("opens its address to nothing else of the tenant's, and lends its key to no provider of that name", async () => {
  const other = await deployment.tenant({ grants: { providers: { house: [cheap.name] } } }, []);
  expect(
    (await other.put('/v1/providers/house', { protocol: 'openai-chat', baseUrl: settings.baseUrl })).hasCredentials,
  ).toBe(false);
  await other.put('/v1/profiles/desk', { model: `house/${cheap.name}` });
  expect((await other.run('desk')).error.code).toBe('egress_denied');

  const seeing = deployment.provider.model(() => 'seen');
  await deployment.operator.put('/v1/operator/providers/eyes', {
    protocol: 'gemini',
    ...deployment.provider.settings('gemini'),
    apiKey: 'key',
  });
  await deployment.operator.ok('PATCH', `/v1/tenants/${other.id}`, { grants: { providers: { eyes: [seeing.name] } } });
  await other.put('/v1/profiles/eyes', { model: `eyes/${seeing.name}` });
  const run = await other.run('eyes', [{ type: 'image', url: `${settings.baseUrl}/models` }]);
  expect([run.error.code, (await other.run('eyes')).answer]).toEqual(['model_bad_request', 'seen']);
  expect(deployment.server.output).toMatch(/image .* could not be fetched.*egress guard/);
});

it("embeds at the operator's price, and is listed after the tenant's own providers", async () => {
  const other = await deployment.tenant({}, []);
  const { url: baseUrl } = await startEmbedder(deployment, other);
  await deployment.operator.put('/v1/operator/providers/index', {
    ...settings,
    baseUrl,
    price: { input: 1000, output: 0 },
  });
  await deployment.operator.ok('PATCH', `/v1/tenants/${other.id}`, { grants: { providers: { index: ['small'] } } });
  await other.put('/v1/collections/docs', { embedder: 'index/small' });
  await upload(other, 'a.txt', 'A dog.');
  expect([await found(other, 'puppy'), (await other.get('/v1/usage')).costUsd]).toEqual([['A dog.'], 0.002]);
  const first = await other.get('/v1/providers?limit=1');
  expect([first, await other.get(`/v1/providers?after=${first.next}`)]).toMatchObject([
    { data: [{ name: 'vectors' }] },
    { data: [{ name: 'index' }], next: null },
  ]);
});

it('follows a new key, and its deletion, at once', async () => {
  await deployment.operator.put(PATH, { ...settings, apiKey: 'house-key-two' });
  expect((await admin.run('desk')).answer).toBe('two');
  await deployment.operator.ok('DELETE', PATH);
  expect((await admin.run('desk')).error.code).toBe('invalid_profile');
});
