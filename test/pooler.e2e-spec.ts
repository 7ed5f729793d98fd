import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { callsThenEchoes, useDeployment } from './support/deployment.js';
import { durable } from './support/socket.js';
import { until } from './support/waiting.js';

const PGBOUNCER = process.env.PGBOUNCER_PATH ?? '/usr/sbin/pgbouncer';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

(existsSync(PGBOUNCER) ? describe : describe.skip)('behind PgBouncer', () => {
  const deployment = useDeployment({ role: 'api', user: 'owner' });
  const closers = [];
  afterAll(() => Promise.all(closers.map((close) => close())));

  /** Gives the URL of the database through it. */
  async function startPooler(mode) {
    const url = new URL(deployment.database.url);
    const [folder, port] = [mkdtempSync(join(tmpdir(), 'stepwell-pooler-')), await freePort()];
    const settings = [
      '[databases]',
      `* = host=${url.hostname} port=${url.port} user=${url.username} password=${url.password}`,
      '[pgbouncer]',
      `listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = any\npool_mode = ${mode}`,
    ];
    chmodSync(folder, 0o755);
    writeFileSync(join(folder, 'settings.ini'), settings.join('\n'));
    const child = spawn(PGBOUNCER, [...(process.getuid() === 0 ? ['-u', 'nobody'] : []), join(folder, 'settings.ini')]);
    const closed = once(child, 'close').then(() => rmSync(folder, { recursive: true }));
    closers.push(() => child.kill('SIGKILL') && closed);
    let log = '';
    child.stderr.on('data', (chunk) => (log += chunk));
    await until(
      () => log.includes('process up'),
      () => `PgBouncer: ${log}`,
    );
    return Object.assign(url, { hostname: '127.0.0.1', port }).href;
  }

  it('runs and streams a turn in session mode', async () => {
    await deployment.startServer('worker', { DATABASE_URL: await startPooler('session') });
    const admin = await deployment.tenant();
    const script = callsThenEchoes({ name: 'calculator', input: { expression: '6*7' } });
    const agent = await deployment.agent(admin, script, { tools: ['calculator'] });
    const events = await (await admin.stream('POST', '/v1/runs', { profile: agent.id, content: 'Go.' })).done;
    expect(durable(events).at(-1).run).toMatchObject({ status: 'completed', answer: 'Result: 42' });
  });

  it('refuses to start in transaction mode, and says why', async () => {
    const server = deployment.spawnServer('all', { DATABASE_URL: await startPooler('transaction') });
    expect(await server.exited).toBe(1);
    expect(server.output).toMatch(/pooler in transaction mode.*use session mode/);
  });
});
