import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { chmod, mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { FolderLock } from './folder-lock.js';
import { Launcher } from './launcher.js';
import { stopLeftover } from './leftover.js';

export interface EmbeddedPostgres {
  url: string;
  /** Settles when the PostgreSQL that was started last has ended, for whatever reason. */
  ended: Promise<unknown>;
  /** Starts it again, at the same address, after it has ended. */
  start(): Promise<void>;
  /** SIGQUIT stops it as a crash would. */
  stop(signal?: 'SIGINT' | 'SIGQUIT'): Promise<void>;
}

const USER = 'stepwell';
const MAX_LOG_BYTES = 10 * 1024 * 1024;
/** Text sorts and folds the same on every machine, whatever its locale. */
const LOCALE = ['--encoding=UTF8', '--locale=C', '--locale-provider=builtin', '--builtin-locale=C.UTF-8'];

/** Runs PostgreSQL on the cluster in `dataFolder`, creating that first if need be. It listens on loopback only. */
export async function startEmbeddedPostgres(
  dataFolder: string,
  lock: FolderLock,
  password: string,
): Promise<EmbeddedPostgres> {
  const cluster = join(dataFolder, 'postgres');
  const logFile = join(dataFolder, 'postgres.log');
  const launcher = await Launcher.forCluster(cluster);
  if (existsSync(logFile) && (await stat(logFile)).size > MAX_LOG_BYTES) await rename(logFile, `${logFile}.1`);
  if (!existsSync(cluster)) await createCluster(launcher, cluster, password, logFile);
  await chmod(cluster, 0o700);

  const port = await freePort();
  const url = urlOf(port, password);
  const settings = [
    `cluster_name=${lock.id}`,
    'listen_addresses=127.0.0.1',
    `port=${port}`,
    'unix_socket_directories=',
  ];
  const args = (path: string): string[] => ['-D', path, ...settings.flatMap((each) => ['-c', each])];
  let postgres: ChildProcess;
  const embedded: EmbeddedPostgres = {
    url,
    ended: Promise.resolve(),
    async start() {
      await stopLeftover(cluster, lock.id);
      postgres = launcher.spawn('postgres', cluster, args, logFile);
      const watchdog = stopWithThisProcess(postgres);
      embedded.ended = once(postgres, 'exit')
        .catch(() => undefined)
        .finally(() => watchdog?.kill('SIGKILL'));
      await untilReady(url, postgres, logFile).catch(async (error: unknown) => {
        await embedded.stop();
        throw error;
      });
    },
    async stop(signal = 'SIGINT') {
      postgres.kill(signal);
      await embedded.ended;
    },
  };
  await embedded.start();
  return embedded;
}

function urlOf(port: number, password: string): string {
  return `postgres://${USER}:${encodeURIComponent(password)}@127.0.0.1:${port}/postgres`;
}

/** For a folder that a server is using. */
export async function runningEmbeddedUrl(dataFolder: string, password: string): Promise<string> {
  const [, , , port] = (await readFile(join(dataFolder, 'postgres', 'postmaster.pid'), 'utf8')).split('\n');
  return urlOf(Number(port), password);
}

/** Built aside and then moved, so that a start that is cut short leaves no half cluster. */
async function createCluster(launcher: Launcher, cluster: string, password: string, logFile: string): Promise<void> {
  const workshop = `${cluster}.new`;
  await rm(workshop, { recursive: true, force: true, maxRetries: 20 });
  await mkdir(workshop, { mode: 0o700 });
  await writeFile(join(workshop, 'password'), password, { mode: 0o600 });
  await launcher.handOver(workshop);
  const args = (path: string): string[] => [
    `--pgdata=${join(path, 'data')}`,
    `--pwfile=${join(path, 'password')}`,
    `--username=${USER}`,
    '--auth=scram-sha-256',
    ...LOCALE,
  ];
  const [code]: unknown[] = await once(launcher.spawn('initdb', workshop, args, logFile), 'exit');
  if (code !== 0) throw await failure('could not be created', logFile);
  await rename(join(workshop, 'data'), cluster);
  await rm(workshop, { recursive: true });
}

async function freePort(): Promise<number> {
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

/** The pipe to this shell closes when we end, even by `kill -9`. */
function stopWithThisProcess({ pid }: ChildProcess): ChildProcess | undefined {
  if (process.platform === 'win32' || pid === undefined) return undefined;
  const watchdog = spawn('/bin/sh', ['-c', `read _; kill -INT ${pid}`], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  return watchdog.on('error', () => undefined);
}

async function untilReady(url: string, postgres: ChildProcess, logFile: string): Promise<void> {
  while (postgres.exitCode === null && postgres.signalCode === null) {
    const client = new pg.Client({ connectionString: url, ssl: false }).on('error', () => undefined);
    try {
      await client.connect();
      return await client.end();
    } catch (error) {
      if (error instanceof pg.DatabaseError && error.code === '28P01') {
        throw new Error('The embedded PostgreSQL refuses the password in credentials.json. Restore that file.', {
          cause: error,
        });
      }
      await sleep(25);
    }
  }
  throw await failure('did not start', logFile);
}

async function failure(what: string, logFile: string): Promise<Error> {
  const lines = (await readFile(logFile, 'utf8')).trim().split('\n');
  return new Error(`The embedded PostgreSQL ${what}. The end of ${logFile}:\n${lines.slice(-8).join('\n')}`);
}
