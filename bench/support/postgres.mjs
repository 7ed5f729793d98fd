// A throwaway loopback cluster with stock settings (fsync and synchronous_commit on) plus pg_stat_statements.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { freePort, start } from './driver.mjs';

const output = (file, ...args) => execFileSync(file, args, { encoding: 'utf8' }).trim();

export async function startPostgres() {
  const bin = process.env.PG_BIN ?? output('pg_config', '--bindir');
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'stepwell-bench-pg-'));
  const as = { cwd: dir };
  if (process.getuid() === 0) {
    Object.assign(as, { uid: +output('id', '-u', 'postgres'), gid: +output('id', '-g', 'postgres') });
    fs.chownSync(dir, as.uid, as.gid);
  }
  execFileSync(path.join(bin, 'initdb'), ['-D', dir, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C'], as);
  const port = await freePort();
  const settings = [`port=${port}`, 'listen_addresses=127.0.0.1', 'unix_socket_directories=',
    'shared_preload_libraries=pg_stat_statements', 'log_min_messages=panic'];
  const child = start([path.join(bin, 'postgres'), '-D', dir, ...settings.flatMap((s) => ['-c', s])], {}, as);
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;

  let client;
  for (let tries = 0; ; tries++) {
    client = new pg.Client(url);
    try { await client.connect(); break; } catch (error) { if (tries > 200) throw error; }
    await sleep(100);
  }
  const rows = async (sql) => (await client.query(`/* harness */ ${sql}`)).rows;
  const number = async (sql) => Number(Object.values((await rows(sql))[0])[0]);
  await rows('create extension pg_stat_statements');
  return {
    url, pid: child.pid, rows,
    version: (await rows('show server_version'))[0].server_version.split(' ')[0],
    bytes: () => number('select coalesce(sum(pg_total_relation_size(relid)), 0) from pg_stat_user_tables'),
    walBytes: () => number(`select pg_current_wal_insert_lsn() - '0/0'`),
    statements: () => rows(`select calls::int, left(regexp_replace(query, '\\s+', ' ', 'g'), 110) as query
      from pg_stat_statements where query !~ 'harness|pg_stat_|pg_current_wal' order by calls desc`),
    async stop() {
      await client.end();
      await child.stop('SIGINT');
      fs.rmSync(dir, { recursive: true });
    },
  };
}
