import pg from 'pg';
import { isObject } from '#core';
import { checkMigrations, createDataSource, MIGRATIONS, SCHEMA } from '../data-source.js';
import { TENANT_ROLE } from '../tenant-role.js';
import { TENANT_TABLES } from './tenant-tables.js';

// Rows are in PostgreSQL's own text form, for the schema of the migrations that the head names. A restore builds
// exactly that schema, and the server then migrates it as it would any other.

const FORMAT = 'stepwell.backup';
const SHARED_TABLES = ['installation', 'shared_providers', 'operator_audit'];
const BATCH_BYTES = 1024 * 1024;
const MOST_ROWS = 200;
/** The queue is not in a backup. While this fact is set, its jobs have yet to be made again from the rows. */
export const NEEDS_JOBS = 'restored.needs-jobs';

export interface Batch {
  table: string;
  tenant?: string;
  rows: string[];
}

export type BackupLine =
  { format: string; version: number; migrations: string[]; createdAt: string } | Batch | { end: number };

async function connect(url: string): Promise<pg.Client> {
  const client = new pg.Client({ connectionString: url, application_name: 'stepwell-backup' }).on(
    'error',
    () => undefined,
  );
  await client.connect();
  return client;
}

async function column(client: pg.Client, sql: string): Promise<string[]> {
  return (await client.query<[string]>({ text: sql, rowMode: 'array' })).rows.map(([value]) => value);
}

function existingTables(client: pg.Client): Promise<string[]> {
  return column(client, `SELECT tablename FROM pg_tables WHERE schemaname = '${SCHEMA}'`);
}

async function* batchesOf(client: pg.Client, table: string, where: string, tenant?: string): AsyncGenerator<Batch> {
  // A sub-agent's chat refers to the one at the top.
  const order = table === 'chats' ? `ORDER BY to_json(t) ->> 'root_chat_id' IS NOT NULL` : '';
  await client.query(`DECLARE batch CURSOR FOR SELECT t::text FROM ${SCHEMA}.${table} t WHERE ${where} ${order}`);
  for (let count = 1; ;) {
    const rows = await column(client, `FETCH ${count} FROM batch`);
    if (rows.length > 0) yield { table, tenant, rows };
    if (rows.length < count) break;
    const longest = Math.max(...rows.map(({ length }) => length));
    count = Math.max(1, Math.min(MOST_ROWS, count * 4, Math.floor(BATCH_BYTES / longest)));
  }
  await client.query('CLOSE batch');
}

/** One moment of the whole database, while servers go on using it. It changes nothing, also in that of an older release. */
export async function* readBackup(url: string): AsyncGenerator<BackupLine> {
  const client = await connect(url);
  try {
    await client.query(
      `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL DateStyle = ISO; SET LOCAL cursor_tuple_fraction = 1`,
    );
    const tables = await existingTables(client);
    if (!tables.includes('tenants')) throw new Error('The database has no Stepwell data.');
    const migrations = await column(client, `SELECT name FROM ${SCHEMA}.migrations ORDER BY id`);
    checkMigrations(migrations, 'database');
    yield { format: FORMAT, version: 1, migrations, createdAt: new Date().toISOString() };
    let end = 0;
    const read = async function* (wanted: string[][], tenant?: string): AsyncGenerator<Batch> {
      for (const [table = '', where = 'true'] of wanted) {
        if (!tables.includes(table)) continue;
        for await (const batch of batchesOf(client, table, where, tenant)) {
          end += batch.rows.length;
          yield batch;
        }
      }
    };
    yield* read(SHARED_TABLES.map((table) => [table]));
    await client.query(
      `SELECT set_config('role', '${TENANT_ROLE}', true) FROM pg_roles WHERE rolname = current_user AND (rolsuper OR rolbypassrls)`,
    );
    await client.query(`SET LOCAL stepwell.operator = 'on'`);
    const tenants = await column(client, `SELECT id FROM ${SCHEMA}.tenants ORDER BY id`);
    await client.query(`SET LOCAL stepwell.operator = 'off'`);
    for (const tenant of tenants) {
      await client.query(`SELECT set_config('stepwell.tenant', $1, true)`, [tenant]);
      yield* read(Object.entries(TENANT_TABLES), tenant);
    }
    yield { end };
  } finally {
    await client.end();
  }
}

async function prepareSchema(url: string, client: pg.Client, head: unknown): Promise<void> {
  if (!isObject(head) || head.format !== FORMAT) throw new Error('The file is not a Stepwell backup.');
  const names = head.migrations as string[];
  checkMigrations(head.version === 1 ? names : [`format ${String(head.version)}`], 'backup');
  if ((await existingTables(client)).includes('tenants')) {
    await client.query(`SET stepwell.operator = 'on'`);
    const signs = await column(
      client,
      `SELECT name FROM ${SCHEMA}.migrations UNION ALL SELECT id FROM ${SCHEMA}.tenants UNION ALL SELECT name FROM ${SCHEMA}.installation`,
    );
    if (signs.some((sign) => !names.includes(sign)))
      throw new Error('The database has Stepwell data already. Restore into a new database or data folder.');
  }
  await client.query(`CREATE SCHEMA IF NOT EXISTS ${SCHEMA}`);
  const migrations = MIGRATIONS.filter(({ name }) => names.includes(name));
  const dataSource = await createDataSource(url, 2, () => undefined)
    .setOptions({ migrations })
    .initialize();
  await dataSource.runMigrations().finally(() => dataSource.destroy());
}

/** All of it or none, into a database that has no data. Gives the number of rows. */
export async function restoreBackup(url: string, lines: AsyncIterable<BackupLine>): Promise<number> {
  const client = await connect(url);
  try {
    let count: number | undefined;
    for await (const line of lines) {
      if (count === undefined) {
        await prepareSchema(url, client, line);
        await client.query('BEGIN');
        count = 0;
      } else if ('rows' in line) {
        const table = `${SCHEMA}.${pg.escapeIdentifier(line.table)}`;
        await client.query(`SELECT set_config('stepwell.tenant', $1, true)`, [line.tenant ?? '']);
        await client.query(`INSERT INTO ${table} SELECT * FROM unnest($1::text[]::${table}[])`, [line.rows]);
        count += line.rows.length;
      } else if ('end' in line && line.end === count) {
        await client.query(
          `INSERT INTO ${SCHEMA}.installation VALUES ($1, 'true') ON CONFLICT (name) DO UPDATE SET value = 'true'`,
          [NEEDS_JOBS],
        );
        await client.query('COMMIT');
        return count;
      }
    }
    throw new Error('The backup is cut short, so nothing was restored.');
  } finally {
    await client.end();
  }
}
