// Fills a database through a release's API, and keeps its dump and the API's answers for test/upgrade.e2e-spec.ts.
// Usage: scripts/with-postgres-15.sh node scripts/dump-release.mjs NAME [FOLDER OF THE BUILT RELEASE]
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const [name, release = '.'] = process.argv.slice(2);
const { TEST_DATABASE_URL: DATABASE_URL, POSTGRES_15_BIN: bin = '/usr/lib/postgresql/15/bin' } = process.env;
const operatorKey = 'operator-key-for-tests-0123456789abcdef';
const env = {
  DATABASE_URL,
  PORT: '0',
  STEPWELL_OPERATOR_KEY: operatorKey,
  STEPWELL_SECRET_KEY: 'secret-key-for-tests-0123456789abcdef',
};
const server = spawn(process.execPath, [resolve(release, 'dist/apps/cli/src/main.js'), 'serve'], {
  env,
  cwd: tmpdir(),
  stdio: ['ignore', 'pipe', 'inherit'],
});
let output = '';
for await (const chunk of server.stdout.iterator({ destroyOnReturn: false }))
  if (/ready at \S+\n/.test((output += chunk))) break;
server.stdout.resume();
const [, url] = /ready at (\S+)/.exec(output);

let apiKey = operatorKey;
async function send(method, path, body, key = apiKey) {
  const init = {
    method,
    headers: { authorization: `Bearer ${key}` },
    body: typeof body === 'object' ? JSON.stringify(body) : body,
  };
  const response = await fetch(url + path, init);
  if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
  return response.status === 204 ? undefined : response.json();
}

async function fill() {
  await send('DELETE', '/v1/tenants/default');
  ({ apiKey } = await send('POST', '/v1/tenants', { id: 'acme' }));
  await send('PUT', '/v1/tenants/acme/limits', { concurrentRuns: 5 }, operatorKey);
  await send('PUT', '/v1/users/buyer/limits', { sockets: 3 });
  await send('PUT', '/v1/secrets/shop', { value: 'made-up' });
  await send('PUT', '/v1/skills/tea', '---\ndescription: Tea.\n---');
  const calls = (match, tool, input) => ({ match, toolCalls: [{ name: tool, input }] });
  const rules = [
    calls('^add (.*)', 'calculator', { expression: '{{ groups[1] }}' }),
    calls('^note (.*)', 'remember', { text: '{{ groups[1] }}' }),
    { afterTool: '*', text: 'It is {{ result }}.' },
    { text: 'You said: {{ message }}' },
  ];
  await send('PUT', '/v1/providers/demo', { protocol: 'scripted', rules });
  const desk = 'model: demo/any\nskills: [tea]\ntools: [remember, { name: calculator, approval: required }]\n';
  for (const [title, query] of [
    ['First', ''],
    ['Live', ''],
    ['Draft', '?publish=false'],
  ])
    await send('PUT', `/v1/profiles/desk${query}`, `name: ${title}\n${desk}`);
  const file = await send('POST', '/v1/files?name=tea.md&collection=docs', '# Tea\n\nSteep it for three minutes.');
  while ((await send('GET', `/v1/files/${file.id}`)).status !== 'ready') await sleep(50);
  const chat = await send('POST', '/v1/chats', { profile: 'desk', user: 'ann', keys: ['main'] });
  await send('PUT', `/v1/chats/${chat.id}/workspace/order.txt`, 'One pot.');
  await send('POST', `/v1/chats/${chat.id}/tags`, { kind: 'topic', name: 'tea' });
  for (const content of ['Hi.', 'note Likes tea.', 'add 1 + 2'])
    await send('POST', `/v1/chats/${chat.id}/messages`, { content, wait: true });
  return [
    'chats',
    'runs',
    'profiles/desk',
    'skills/tea',
    'secrets',
    'providers',
    'notes',
    'files',
    'tags',
    'audit',
    'user-limits',
    `usage?from=2000-01-01&to=2999-01-01`,
    `files/${file.id}/blocks`,
    `chats/${chat.id}/export`,
    `chats/${chat.id}/workspace`,
  ];
}

const replies = {};
try {
  for (const path of await fill()) replies[`/v1/${path}`] = await send('GET', `/v1/${path}`);
} finally {
  server.kill();
  await once(server, 'close');
}
const dump = execFileSync(
  `${bin}/pg_dump`,
  ['--inserts', '--no-owner', '--no-privileges', '--schema=stepwell', DATABASE_URL],
  { encoding: 'utf8' },
);
writeFileSync(`test/fixtures/releases/${name}.sql`, dump.replaceAll(/^(--( .*)?|\\(un)?restrict .*)\n+/gm, ''));
writeFileSync(`test/fixtures/releases/${name}.json`, `${JSON.stringify({ apiKey, replies })}\n`);
