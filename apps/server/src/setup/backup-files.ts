import { createReadStream, createWriteStream, existsSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { messageOf } from '#core';
import {
  type BackupLine,
  FolderInUse,
  readBackup,
  restoreBackup,
  runningEmbeddedUrl,
  startEmbeddedPostgres,
} from '#store';
import { DataFolder, readCredentials } from './data-folder.js';
import { readDatabaseSettings } from './settings.js';

async function withEmbedded<T>(dataDir: string, work: (url: string) => Promise<T>): Promise<T> {
  const folder = await DataFolder.open(dataDir);
  try {
    const postgres = await startEmbeddedPostgres(folder.path, folder.lock, await folder.generated('databasePassword'));
    return await work(postgres.url).finally(() => postgres.stop());
  } finally {
    folder.lock.release();
  }
}

/** The file appears only once it is whole. Gives the number of rows. */
export async function backUp(file: string, env: NodeJS.ProcessEnv): Promise<number> {
  const { databaseUrl, dataDir } = readDatabaseSettings(env);
  const write = async (url: string): Promise<number> => {
    let rows = 0;
    async function* lines(): AsyncGenerator<string> {
      for await (const line of readBackup(url)) {
        if ('end' in line) rows = line.end;
        yield `${JSON.stringify(line)}\n`;
      }
    }
    const draft = `${file}.partial`;
    try {
      await pipeline(lines(), createGzip({ level: 3 }), createWriteStream(draft, { mode: 0o600, flush: true }));
      await rename(draft, file);
      return rows;
    } finally {
      await rm(draft, { force: true });
    }
  };
  if (databaseUrl) return write(databaseUrl);
  if (!existsSync(join(dataDir, 'postgres')))
    throw new Error(`There is no database in ${dataDir}. Set STEPWELL_DATA_DIR or DATABASE_URL.`);
  return withEmbedded(dataDir, write).catch(async (error: unknown) => {
    if (!(error instanceof FolderInUse)) throw error;
    const { databasePassword = '' } = await readCredentials(dataDir);
    return write(await runningEmbeddedUrl(dataDir, databasePassword));
  });
}

async function* readLines(file: string): AsyncGenerator<BackupLine> {
  const input = createGunzip();
  pipeline(createReadStream(file), input).catch(() => undefined);
  try {
    for await (const line of createInterface({ input })) yield JSON.parse(line) as BackupLine;
  } catch (cause) {
    throw new Error(`${file} is not a whole Stepwell backup, so nothing was restored: ${messageOf(cause)}`, { cause });
  } finally {
    input.destroy();
  }
}

/** Gives the number of rows. */
export function restore(file: string, env: NodeJS.ProcessEnv): Promise<number> {
  const { databaseUrl, dataDir } = readDatabaseSettings(env);
  if (!existsSync(file)) throw new Error(`There is no file ${file}.`);
  const load = (url: string): Promise<number> => restoreBackup(url, readLines(file));
  return databaseUrl ? load(databaseUrl) : withEmbedded(dataDir, load);
}
