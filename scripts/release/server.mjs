import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';

// The keys that the tests start their servers with.
export const OPERATOR_KEY = 'operator-key-for-tests-0123456789abcdef';
const SECRET_KEY = 'secret-key-for-tests-0123456789abcdef';

/** Calls `use` with the address of a release's server, and then stops that without waiting for its runs. */
export async function withServer(release, role, settings, use) {
  const server = spawn(process.execPath, [resolve(release, 'dist/apps/cli/src/main.js'), 'serve', '--role', role], {
    env: {
      PORT: '0',
      STEPWELL_OPERATOR_KEY: OPERATOR_KEY,
      STEPWELL_SECRET_KEY: SECRET_KEY,
      STEPWELL_DRAIN_SECONDS: '0',
      ...settings,
    },
    cwd: tmpdir(),
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(server, 'close');
  try {
    let output = '';
    for await (const chunk of server.stdout.iterator({ destroyOnReturn: false }))
      if (/ready at \S+\n/.test((output += chunk))) break;
    server.stdout.resume();
    const url = /ready at (\S+)/.exec(output)?.[1];
    if (!url) throw new Error(`The server in ${release} did not start. Is it built?\n${output}`);
    return await use(url);
  } finally {
    server.kill();
    await closed;
  }
}

/** Sends requests with one key to paths below `/v1/`, and throws unless they succeed. */
export function clientOf(url, key) {
  return async (method, path, body, headers) => {
    const response = await fetch(`${url}/v1/${path}`, {
      method,
      headers: { authorization: `Bearer ${key}`, ...headers },
      ...(body !== undefined && { body: typeof body === 'object' ? JSON.stringify(body) : body }),
    });
    if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
    return response.headers.get('content-type')?.includes('/json') ? response.json() : response.text();
  };
}
