import { Database, TENANT_TABLES } from '#store';
import { fillChecks } from './support/checks.js';
import { sql } from './support/database.js';
import { callsThenEchoes, useDeployment } from './support/deployment.js';
import { fillKnowledge } from './support/fill-knowledge.js';
import { fillService, fillTransients } from './support/fill-service.js';

/** The only tables that may be without a tenant. Any other table is held to every rule below. */
const SHARED_TABLES = ['installation', 'migrations', 'shared_providers', 'operator_audit'];

describe.each(['superuser', 'owner'])('connected as a database %s', (user) => {
  const deployment = useDeployment({ user });
  let database, tables, left, right;
  const asSuperuser = (text, params?) => deployment.database.asSuperuser(text, params);
  const tenantColumn = (table) => (table === 'tenants' ? 'id' : 'tenant_id');

  beforeAll(async () => {
    [left, right] = [await deployment.tenant(), await deployment.tenant()];
    for (const admin of [left, right]) {
      const agent = await deployment.agent(admin, callsThenEchoes({ name: 'current_time' }), {
        tools: ['current_time'],
        middleware: [{ 'rate-limit': { runs: 9 } }],
      });
      await admin.put('/v1/secrets/token', { value: 'secret' });
      await admin.put('/v1/skills/tea', '---\ndescription: Tea.\n---');
      const chat = await admin.post('/v1/chats', { profile: agent.id }, { 'idempotency-key': 'k' });
      await admin.say(chat, 'Go.');
      await fillKnowledge(admin, 'docs', 'words');
      await admin.put(`/v1/chats/${chat.id}/workspace/a.txt`, 'a');
      await fillChecks(deployment, admin, 'checked', 'Hi.');
      await fillService(deployment, admin, agent.id);
      await fillTransients(deployment, admin, chat);
    }
    database = await Database.open({
      url: deployment.database.url,
      poolSize: 3,

      onError: () => undefined,
    });
    tables = await asSuperuser(
      `SELECT relname AS name, relnamespace::regnamespace::text AS schema, relrowsecurity AND relforcerowsecurity AS forced
       FROM pg_class WHERE relkind IN ('r', 'p', 'v', 'm') AND relname <> ALL ($1)
       AND relnamespace::regnamespace::text NOT IN ('pg_catalog', 'information_schema', 'stepwell_queue')`,
      [SHARED_TABLES],
    );
  });
  afterAll(() => database.close());

  it('forces row-level security on every tenant table', () => {
    expect(tables.map(({ name }) => name)).toEqual(expect.arrayContaining(['tenants', 'chats', 'journal']));
    expect(tables.filter(({ forced, schema }) => !forced || schema !== 'stepwell')).toEqual([]);
  });

  it('has every one in the list that backups go by', () => {
    expect(Object.keys(TENANT_TABLES).toSorted()).toEqual(tables.map(({ name }) => name).toSorted());
  });

  it('has the tenant in every foreign key and unique index', async () => {
    const keys = await asSuperuser(
      `SELECT pg_get_constraintdef(oid) AS definition FROM pg_constraint WHERE contype = 'f' AND connamespace = 'stepwell'::regnamespace
       UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'stepwell' AND indexdef LIKE '%UNIQUE%' AND tablename <> ALL ($1)`,
      [[...SHARED_TABLES, 'tenants']],
    );
    expect(keys.length).toBeGreaterThan(tables.length);
    expect(keys.filter(({ definition }) => !/(KEY|btree) \([^)]*\btenant_id\b/.test(definition))).toEqual([]);
  });

  it("gives a query with no tenant filter only that tenant's rows", async () => {
    for (const { name } of tables) {
      const everyone = `SELECT DISTINCT ${tenantColumn(name)} AS tenant FROM stepwell.${name}`;
      expect(await asSuperuser(everyone)).toEqual(expect.arrayContaining([{ tenant: left.id }, { tenant: right.id }]));
      expect([name, await database.tenant(left.id).query(everyone)]).toEqual([name, [{ tenant: left.id }]]);
      expect([name, await database.tenant('').query(everyone)]).toEqual([name, []]);
    }
  });

  it('gives no rows when no tenant is set', async () => {
    const { url } = deployment.database;
    const unscoped = user === 'owner' ? url : `${url}?options=-c%20role%3Dstepwell_tenant`;
    for (const { name } of tables)
      expect([name, await sql(unscoped, `SELECT 1 FROM stepwell.${name}`)]).toEqual([name, []]);
  });

  it("refuses to write another tenant's rows, or to point at them", async () => {
    const scope = database.tenant(left.id);
    const insert = `INSERT INTO stepwell.secrets VALUES ($1, 'planted', '', now())`;
    await expect(scope.query(insert, [right.id])).rejects.toThrow('row-level security');
    await expect(scope.query('UPDATE stepwell.secrets SET tenant_id = $1', [right.id])).rejects.toThrow(
      'row-level security',
    );
    const [theirs] = await asSuperuser('SELECT id FROM stepwell.chats WHERE tenant_id = $1', [right.id]);
    await expect(
      scope.query('UPDATE stepwell.runs SET chat_id = $1 WHERE id = (SELECT id FROM stepwell.runs LIMIT 1)', [
        theirs.id,
      ]),
    ).rejects.toThrow('foreign key');
    await scope.query('DELETE FROM stepwell.secrets');
    expect(await asSuperuser('SELECT tenant_id FROM stepwell.secrets')).toEqual([{ tenant_id: right.id }]);
  });

  it('keeps scopes apart on a small pool, through failures', async () => {
    const reads = Array.from({ length: 200 }, async (_, index) => {
      const { id } = index % 2 ? left : right;
      if (index % 5 === 0) await expect(database.tenant(id).query('SELECT 1 / 0')).rejects.toThrow('division by zero');
      expect(await database.tenant(id).query('SELECT id FROM stepwell.tenants')).toEqual([{ id }]);
    });
    await Promise.all(reads);
  });
});
