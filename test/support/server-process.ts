import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';
import { until } from './waiting.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** The tests need a later Node than the product does. */
export const NODE = process.env.TEST_NODE ?? process.execPath;
export const PLUGIN = `${ROOT}test/fixtures/plugin.mjs`;
export const OPERATOR_KEY = 'operator-key-for-tests-0123456789abcdef';

export function databaseSettings(url) {
  return {
    DATABASE_URL: url,
    STEPWELL_OPERATOR_KEY: OPERATOR_KEY,
    STEPWELL_SECRET_KEY: 'secret-key-for-tests-0123456789abcdef',
    STEPWELL_POOL_SIZE: '5',
  };
}

/** Starts the built `stepwell` command with only the given settings, and does not wait for it. */
export function spawnStepwell(env, { args = ['serve'], cwd = tmpdir(), root = ROOT, ...options } = {}) {
  const child = spawn(NODE, [`${root}dist/apps/cli/src/main.js`, ...args], {
    cwd,
    env: { PATH: process.env.PATH, PORT: '0', ...env },
    ...options,
  });
  const running = {
    output: '',
    url: '',
    child,
    exited: once(child, 'close').then(([code]) => code),
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      child.kill('SIGCONT');
      return running.exited;
    },
  };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (running.output += chunk));
  return running;
}

export function startServer(env, options?) {
  return untilReady(spawnStepwell(env, options));
}

export async function untilReady(server) {
  server.url = await until(() => {
    if (server.child.exitCode !== null || server.child.signalCode)
      throw new Error(`The server ended:\n${server.output}`);
    return /ready at (\S+)\n/.exec(server.output)?.[1];
  }, 'the server to start');
  return server;
}
