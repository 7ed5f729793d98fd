import { randomBytes } from 'node:crypto';
import { chmodSync, copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { TENANT_TABLES } from '#store';
import { Client } from '../support/client.js';
import { createDatabase, sql } from '../support/database.js';
import { callsThenEchoes, useDeployment } from '../support/deployment.js';
import { fillKnowledge } from '../support/fill-knowledge.js';
import { fillService } from '../support/fill-service.js';
import { databaseSettings, ROOT, spawnStepwell, startServer } from '../support/server-process.js';
import { never, until } from '../support/waiting.js';

const folder = mkdtempSync(`${tmpdir()}/stepwell-backups-`);
chmodSync(folder, 0o755);
afterAll(() => rmSync(folder, { recursive: true, force: true, maxRetries: 10 }));

async function command(env, ...args) {
  const running = spawnStepwell(env, { args });
  return { code: await running.exited, output: running.output };
}

describe('the secret key', () => {
  const deployment = useDeployment();
  const [OLD, NEW] = [databaseSettings('').STEPWELL_SECRET_KEY, `new,key-${'x'.repeat(32)}`];
  const refusal = async (env) => {
    const server = deployment.spawnServer('all', env);
    return [await server.exited, server.output];
  };

  it('is rotated with no request failing, and a wrong one is refused at start', async () => {
    const admin = await deployment.tenant();
    const agent = await deployment.agent(admin, ({ headers }) => headers.authorization);
    await deployment.operator.put('/v1/operator/providers/house', { protocol: 'openai-chat', apiKey: 'house' });
    await admin.put('/v1/secrets/shop', { value: 'secret' });
    await fillService(deployment, admin, agent.id);
    const oldToken = await admin.token('ann');
    expect(await refusal({ STEPWELL_SECRET_KEY: NEW })).toEqual([
      1,
      expect.stringContaining('STEPWELL_SECRET_KEY is not the key'),
    ]);

    const ready = await deployment.startServer('all', { STEPWELL_OTHER_SECRET_KEYS: NEW.replace(',', '\\,') });
    await deployment.server.stop();
    const rotated = await deployment.startServer('all', { STEPWELL_SECRET_KEY: NEW, STEPWELL_OTHER_SECRET_KEYS: OLD });
    const newToken = await admin.at(rotated).token('ann');
    for (const client of [oldToken.at(rotated), newToken.at(ready)])
      expect((await client.run(agent.id)).answer).toBe(`Bearer key-of-${admin.id}`);
    await ready.stop();
    const reencrypt = () => deployment.operator.at(rotated).post('/v1/operator/reencrypt');
    expect([await reencrypt(), await reencrypt()]).toMatchObject([
      { reencrypted: 5, unreadable: [] },
      { reencrypted: 0 },
    ]);
    await rotated.stop();

    const [, message] = await refusal({});
    const last = await deployment.startServer('all', { STEPWELL_SECRET_KEY: NEW });
    expect((await newToken.at(last).run(agent.id)).answer).toBe(`Bearer key-of-${admin.id}`);
    await last.stop();
    const afterLoss = await deployment.startServer('all', {
      STEPWELL_LOST_SECRET_KEYS: /LOST_SECRET_KEYS=(\w+)/.exec(message)[1],
    });
    expect((await admin.at(afterLoss).run(agent.id)).error.code).toBe('secret_unreadable');
  });

  it('is not reached in a database of a newer build, which is refused', async () => {
    await deployment.database.asSuperuser(
      `INSERT INTO stepwell.migrations (timestamp, name) VALUES (9999999999999, 'Future9999999999999')`,
    );
    expect(await refusal({})).toEqual([1, expect.stringContaining('written by a newer Stepwell')]);
  });
});

describe("a backup of a plain owner's database", () => {
  const deployment = useDeployment({ user: 'owner' });
  const file = `${folder}/owner.gz`;
  const STEADY = Object.keys(TENANT_TABLES).filter((table) => !/charges|usage_/.test(table));
  const rowsOf = async ({ asSuperuser }) =>
    asSuperuser(
      `${[...STEADY, 'shared_providers', 'operator_audit'].map((table) => `SELECT '${table}' || t::text AS row FROM stepwell.${table} t`).join(' UNION ALL ')} ORDER BY 1`,
    );

  it('is taken while the server runs, and restores every row and the work in progress', async () => {
    const [admin, other] = [await deployment.tenant(), await deployment.tenant()];
    await deployment.operator.put('/v1/operator/providers/house', { protocol: 'scripted' });
    await deployment.agent(admin, () => 'a "b", \\ (c) {d}\n', { id: 'child' });
    await deployment.agent(admin, callsThenEchoes({ name: 'child', input: { task: 'Go.' } }), {
      id: 'parent',
      tools: [{ type: 'agent', profile: 'child' }],
    });
    await fillService(deployment, admin, 'parent');
    await fillKnowledge(other, 'docs', 'words');
    const slow = await deployment.agent(other, [never, 'after the restore']);
    const chat = await other.chat(slow.id);
    await other.put(`/v1/chats/${chat.id}/workspace/a.bin`, randomBytes(3000));
    const run = await other.say(chat, 'Go.', { wait: false });
    await until(() => slow.requests.length > 0);
    const usage = await admin.get('/v1/usage');
    expect((await command({ DATABASE_URL: deployment.database.url }, 'backup', file)).code).toBe(0);

    const target = await createDatabase('owner');
    writeFileSync(`${file}.cut`, readFileSync(file).subarray(0, -200));
    expect(await command({ DATABASE_URL: target.url }, 'restore', `${file}.cut`)).toEqual({
      code: 1,
      output: expect.stringContaining('nothing was restored'),
    });
    expect((await command({ DATABASE_URL: target.url }, 'restore', file)).code).toBe(0);
    expect(await rowsOf(target)).toEqual(await rowsOf(deployment.database));
    expect(await command({ DATABASE_URL: target.url }, 'restore', file)).toEqual({
      code: 1,
      output: expect.stringContaining('has Stepwell data already'),
    });

    const restored = await deployment.startServer('all', { DATABASE_URL: target.url });
    expect([(await other.at(restored).reaches(run)).answer, await admin.at(restored).get('/v1/usage')]).toEqual([
      'after the restore',
      usage,
    ]);
  });
});

it("backs up an older release's database as it is, and restores it for this one, with that release's key only", async () => {
  const release = `${ROOT}test/fixtures/releases/initial`;
  const [source, target] = [await createDatabase('owner'), await createDatabase()];
  await sql(source.url, readFileSync(`${release}.sql`, 'utf8'));
  await command({ DATABASE_URL: source.url }, 'backup', `${folder}/old.gz`);
  await command({ DATABASE_URL: target.url }, 'restore', `${folder}/old.gz`);
  expect(await source.asSuperuser('SELECT FROM stepwell.migrations')).toHaveLength(1);
  expect(
    (await command({ ...databaseSettings(target.url), STEPWELL_SECRET_KEY: 'x'.repeat(32) }, 'serve')).output,
  ).toContain('is not the key');
  const server = await startServer(databaseSettings(target.url));
  const { apiKey, replies } = JSON.parse(readFileSync(`${release}.json`, 'utf8'));
  expect(await new Client(server.url, apiKey).get('/v1/runs').finally(() => server.stop())).toMatchObject(
    replies['/v1/runs'],
  );
});

it('backs up the embedded database, running or not, and restores it into a new folder', async () => {
  const [first, second] = [{ STEPWELL_DATA_DIR: `${folder}/first` }, { STEPWELL_DATA_DIR: `${folder}/second` }];
  const server = await startServer(first);
  const admin = new Client(
    server.url,
    JSON.parse(readFileSync(`${folder}/first/credentials.json`, 'utf8')).defaultTenantKey,
  );
  const chat = await admin.chat('assistant');
  await admin.say(chat, 'Hello.');
  const messages = await admin.messages(chat);
  const live = await command(first, 'backup', `${folder}/live.gz`).finally(() => server.stop());
  expect([live.code, (await command(first, 'backup', `${folder}/cold.gz`)).code]).toEqual([0, 0]);

  mkdirSync(second.STEPWELL_DATA_DIR);
  copyFileSync(`${folder}/first/credentials.json`, `${folder}/second/credentials.json`);
  expect((await command(second, 'restore', `${folder}/live.gz`)).code).toBe(0);
  const restored = await startServer(second);
  expect(
    await admin
      .at(restored)
      .messages(chat)
      .finally(() => restored.stop()),
  ).toEqual(messages);
});
