import type { DataSource, QueryRunner } from 'typeorm';

interface Backend {
  pid: number;
  version: number;
  encoding: string;
}

async function backendOf(runner: QueryRunner): Promise<Backend> {
  const [backend]: [Backend] = await runner.query(`SELECT pg_backend_pid() AS pid,
    current_setting('server_version_num')::int / 10000 AS version, current_setting('server_encoding') AS encoding`);
  return backend;
}

/** Refuses a database on which Stepwell would fail later, and less clearly. */
export async function checkServer(dataSource: DataSource): Promise<void> {
  const [one, other] = [dataSource.createQueryRunner(), dataSource.createQueryRunner()];
  try {
    const { pid, version, encoding } = await backendOf(one);
    if (version < 15) throw new Error(`Stepwell needs PostgreSQL 15 or later; this is ${version}.`);
    if (encoding !== 'UTF8') throw new Error(`The database's encoding is ${encoding}. Create it with ENCODING 'UTF8'.`);

    // A pooler that shares sessions gives the one that was just used to the next client, or the first client another.
    if ((await backendOf(other)).pid === pid || (await backendOf(one)).pid !== pid) {
      throw new Error(
        'It is behind a pooler in transaction mode, and Stepwell needs each connection to keep its session. Connect directly, or use session mode.',
      );
    }
  } finally {
    await Promise.all([one.release(), other.release()]);
  }
}
