// Fills a database through a release's API, and keeps its dump and the API's answers for test/upgrade.e2e-spec.ts.
// Usage: scripts/with-postgres-15.sh node scripts/dump-release.mjs NAME [FOLDER OF THE BUILT RELEASE]
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { fill } from './release/fill.mjs';
import { read } from './release/read.mjs';
import { withServer } from './release/server.mjs';

const [name, release = '.'] = process.argv.slice(2);
const { TEST_DATABASE_URL: DATABASE_URL, POSTGRES_15_BIN: bin = '/usr/lib/postgresql/15/bin' } = process.env;
if (!name || !DATABASE_URL) throw new Error('Usage: scripts/with-postgres-15.sh node scripts/dump-release.mjs NAME');
const target = `test/fixtures/releases/${name}`;
if (existsSync(`${target}.sql`)) throw new Error(`${target}.sql exists, and a release's dump never changes.`);

const postgres = (program, ...args) => execFileSync(`${bin}/${program}`, [...args, DATABASE_URL], { encoding: 'utf8' });
const column = (query) => postgres('psql', '-XAtc', query).split('\n').filter(Boolean);
const hasRows = (table) => column(`SELECT 1 FROM stepwell.${table} LIMIT 1`).length > 0;

const receiver = createServer((_request, response) => response.end()).unref();
await once(receiver.listen(0, '127.0.0.1'), 'listening');
const host = `127.0.0.1:${receiver.address().port}`;
const secrets = await withServer(release, 'all', { DATABASE_URL, STEPWELL_EGRESS_ALLOW: host }, (url) =>
  fill(url, `http://${host}`, hasRows),
);
// Without a worker, nothing changes between the answers and the dump.
const answers = await withServer(release, 'api', { DATABASE_URL }, (url) => read(url, secrets.apiKey));

const empty = column(`SELECT tablename FROM pg_tables WHERE schemaname = 'stepwell'`).filter((each) => !hasRows(each));
if (empty.length > 0) throw new Error(`scripts/release/fill.mjs puts no rows into ${empty.join(', ')}.`);

const dump = postgres('pg_dump', '--rows-per-insert=100', '--no-owner', '--no-privileges', '--schema=stepwell*');
writeFileSync(`${target}.sql`, dump.replaceAll(/^(--( .*)?|\\(un)?restrict .*)\n+/gm, ''));
writeFileSync(`${target}.json`, `${JSON.stringify({ ...secrets, ...answers })}\n`);
