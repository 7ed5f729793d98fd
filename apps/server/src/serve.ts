import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { isObject, messageOf } from '#core';
import { Database, type EmbeddedPostgres, isUnavailable, requeueIfRestored, startEmbeddedPostgres } from '#store';
import { Authenticator } from './api/auth/authenticator.js';
import { OpenStreams } from './api/auth/open-streams.js';
import { Plugins } from './catalog/plugins.js';
import { Protocols } from './catalog/protocols.js';
import { StdioServers } from './catalog/stdio-servers.js';
import { createApp } from './create-app.js';
import { EgressGuard } from './egress/egress-guard.js';
import { Bus } from './events/bus.js';
import { Lifecycle } from './lifecycle.js';
import { Log } from './log.js';
import { AllowedOrigins } from './security/allowed-origins.js';
import { checkSecretKeys } from './security/key-rotation.js';
import { Keyring } from './security/keyring.js';
import { recordAddress } from './setup/address-record.js';
import { banner } from './setup/banner.js';
import { DataFolder } from './setup/data-folder.js';
import { DefaultTenant } from './setup/default-tenant.js';
import { readSettings, type Role, type Settings } from './setup/settings.js';
import { Metrics } from './telemetry/metrics.js';
import { Telemetry } from './telemetry/telemetry.js';
import { startTracing } from './telemetry/tracing.js';
import { Worker } from './worker/worker.js';

const CLOSE_GRACE_MS = 2000;
/** Time for the processes of a PostgreSQL that was killed to notice, and end. */
const RESTART_MS = 1000;

/** Runs a server until `stop` aborts. Whatever was started is stopped again, last first, however it ends. */
export async function serve(role: Role, env: NodeJS.ProcessEnv, stop: AbortSignal): Promise<void> {
  const server = new Server(role, readSettings(env));
  const askToStop = (): void => server.drain.abort();
  if (stop.aborted) askToStop();
  stop.addEventListener('abort', askToStop);
  try {
    await server.start(env);
    if (!server.drain.signal.aborted) await once(server.drain.signal, 'abort');
    if (server.failure) throw server.failure;
  } finally {
    await server.stop();
  }
}

class Server {
  readonly drain = new AbortController();
  /** Why the server cannot go on. */
  failure: unknown;
  readonly #log: Log;
  readonly #undo: Array<() => unknown> = [];
  #folder: DataFolder | undefined;

  constructor(
    private readonly role: Role,
    private readonly settings: Settings,
  ) {
    this.#log = Log.create(settings.logLevel, settings.logFormat);
  }

  async start(env: NodeJS.ProcessEnv): Promise<void> {
    const { role, settings } = this;
    const log = this.#log;
    const plugins = await Plugins.load(settings.plugins);
    const stdioServers = await StdioServers.load(settings.mcpServersFile, log);
    const url = settings.databaseUrl ?? (await this.#startEmbeddedDatabase());
    const keyring = new Keyring(await this.#key('secretKey'), await this.#key('operatorKey'), settings.otherSecretKeys);
    const tracing = await startTracing(env, log);
    this.#undo.push(() => tracing?.close());

    const onError = (err: unknown): void => {
      if (!isUnavailable(err)) log.warn({ err }, 'database error');
    };
    const database = await Database.open({
      url,
      poolSize: settings.poolSize,

      onError,
    }).catch((cause: unknown) => {
      throw new Error(`The database cannot be used: ${messageOf(cause)}`, { cause });
    });
    this.#undo.push(() => database.close());
    await checkSecretKeys(database, keyring, settings.lostSecretKeyIds);
    await requeueIfRestored(database);
    const bus = new Bus(url, log);
    await bus.open();
    this.#undo.push(() => bus.close());

    const lifecycle = new Lifecycle(this.drain.signal, settings.drainSeconds * 1000, settings.heartbeatSeconds * 1000);
    const app = await createApp(role, log, [
      lifecycle,
      database,
      bus,
      keyring,
      plugins,
      stdioServers,
      new Protocols(settings.modelsDir),
      new EgressGuard(settings.egressAllow),
      new AllowedOrigins(settings.allowedOrigins),
      new Telemetry(new Metrics(), tracing),
    ]);
    this.#undo.push(() => this.#closeApp(app));
    const address = await listen(app, settings);
    const defaults =
      role === 'worker' ? { exampleModel: undefined, apiKey: undefined } : await this.#prepareDefaultTenant(app);
    if (this.#folder && role !== 'worker') this.#undo.push(await recordAddress(this.#folder.path, address));
    if (role !== 'api') {
      const working = app.get(Worker).run(settings.concurrency);
      this.#undo.push(() => working);
    }
    process.stdout.write(banner({ url: address, ...defaults, credentialsFile: this.#folder?.credentialsFile }));
  }

  async stop(): Promise<void> {
    this.drain.abort();
    for (const undo of this.#undo.toReversed()) {
      try {
        await undo();
      } catch (err) {
        this.#log.warn({ err }, 'a part did not stop cleanly');
      }
    }
  }

  async #startEmbeddedDatabase(): Promise<string> {
    const folder = (this.#folder = await DataFolder.open(this.settings.dataDir));
    this.#undo.push(() => folder.lock.release());
    const postgres = await startEmbeddedPostgres(folder.path, folder.lock, await folder.generated('databasePassword'));
    this.#undo.push(() => postgres.stop());
    this.#keepRunning(postgres).catch((error: unknown) => {
      this.failure = error;
      this.drain.abort();
    });
    return postgres.url;
  }

  async #keepRunning(postgres: EmbeddedPostgres): Promise<void> {
    for (;;) {
      await postgres.ended;
      await sleep(RESTART_MS);
      if (this.drain.signal.aborted) return;
      this.#log.warn({}, 'the embedded PostgreSQL has stopped; starting it again');
      await postgres.start();
    }
  }

  /** Without a data folder, the settings have both keys. */
  async #key(name: 'secretKey' | 'operatorKey'): Promise<string> {
    return this.settings[name] ?? (this.#folder as DataFolder).generated(name);
  }

  async #prepareDefaultTenant(
    app: NestFastifyApplication,
  ): Promise<{ exampleModel: string | undefined; apiKey: string | undefined }> {
    let apiKey = this.#folder?.credentials.defaultTenantKey;
    const exampleModel = await app.get(DefaultTenant).prepare(this.settings.models, async (created) => {
      apiKey = created;
      await this.#folder?.remember('defaultTenantKey', created);
    });
    const isValid =
      apiKey !== undefined &&
      (await app
        .get(Authenticator)
        .identify(apiKey)
        .catch(() => undefined));
    return { exampleModel, apiKey: isValid ? apiKey : undefined };
  }

  async #closeApp(app: NestFastifyApplication): Promise<void> {
    if (this.role !== 'worker') app.get(OpenStreams).closeAll();
    const http = app.getHttpServer();
    const sweep = setInterval(() => http.closeIdleConnections(), 20);
    const deadline = setTimeout(() => http.closeAllConnections(), CLOSE_GRACE_MS);
    await app.close().finally(() => [sweep, deadline].forEach(clearTimeout));
  }
}

async function listen(app: NestFastifyApplication, { host, port }: Settings): Promise<string> {
  try {
    await app.listen(port, host);
  } catch (cause) {
    const reason =
      isObject(cause) && cause.code === 'EADDRINUSE' ? 'it is in use. Set PORT to another' : messageOf(cause);
    throw new Error(`Cannot listen on ${host}:${port}: ${reason}.`, { cause });
  }
  const reachable = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host;
  return `http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${(app.getHttpServer().address() as AddressInfo).port}`;
}
