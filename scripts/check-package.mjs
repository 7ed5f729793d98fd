// Gets the last commit in each way that a user would, and runs a chat on it with the system's own Node.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  chownSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const NOBODY = 65_534;
const root = fileURLToPath(new URL('..', import.meta.url));
const workshop = mkdtempSync('/tmp/stepwell-package-');

// As in a user's shell: nothing of this project on the PATH, and none of what `npm run` adds.
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(npm_(?!config_)|npm_config_local|OPENAI_|ANTHROPIC_|STEPWELL_|DATABASE_URL)/.test(name),
);
const PATH = process.env.PATH.split(delimiter)
  .filter((folder) => !folder.includes('node_modules'))
  .join(delimiter);
const env = {
  ...Object.fromEntries(inherited),
  PATH,
  PORT: '0',
  npm_config_prefer_offline: 'true',
  npm_config_loglevel: 'error',
};

function run(cwd, command, ...args) {
  return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
}

async function chatWith(what, cwd, [command, ...args], options = {}) {
  const server = spawn(command, args, { cwd, env, stdio: ['ignore', 'pipe', 'inherit'], detached: true, ...options });
  const closed = once(server, 'close');
  try {
    let output = '';
    for await (const chunk of server.stdout.iterator({ destroyOnReturn: false }))
      if (/curl .*\n/.test((output += chunk))) break;
    server.stdout.resume();
    const [, url, key] =
      /ready at (\S+)[^]*?(sw_default_\w+)/.exec(output) ?? assert.fail(`${what} did not start:\n${output}`);
    const post = async (path, body, method = 'POST') =>
      (
        await fetch(url + path, {
          method,

          headers: { authorization: `Bearer ${key}` },
          body: JSON.stringify(body),
        })
      ).json();
    const chat = await post('/v1/chats', { profile: 'assistant' });
    assert.match((await post(`/v1/chats/${chat.id}/messages`, { content: '17 * 23', wait: true })).answer, /391/);
    // These start a process and a thread from files of the package.
    const spec = { openapi: '3.1.0', paths: { '/': { get: {} } } };
    const tools = ['bash', { type: 'openapi', name: 'api', baseUrl: url, spec }];
    await post('/v1/profiles/tools', { model: 'scripted/demo', tools }, 'PUT');
    assert.equal(
      (await post('/v1/profiles/tools/tools/bash', { input: { command: 'seq 3 | jq -s add' } })).output,
      '6\n',
    );
    console.log(`ok: ${what}`);
  } finally {
    if (server.pid && server.exitCode === null) process.kill(-Number(server.pid), 'SIGINT');
    await closed;
  }
}

function install(name, source) {
  const folder = join(workshop, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  run(folder, 'npm', 'install', source);
  return folder;
}

/** Every TypeScript example in the manual must compile against the installed package, and run. */
function checkExamples(folder) {
  const pages = readdirSync(join(root, 'docs')).map((page) => readFileSync(join(root, 'docs', page), 'utf8'));
  const files = [...pages.join('\n').matchAll(/^```ts\n([^]*?)^```/gm)].map(([, code], index) => {
    writeFileSync(join(folder, `example-${index}.ts`), code);
    return `example-${index}`;
  });
  assert.notEqual(files.length, 0);
  const options = [
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--types',
    'node',
    '--typeRoots',
    join(root, 'node_modules/@types'),
  ];
  execFileSync(
    process.execPath,
    [join(root, 'node_modules/typescript/bin/tsc'), ...options, ...files.map((file) => `${file}.ts`)],
    { cwd: folder, stdio: 'inherit' },
  );
  for (const file of files) run(folder, 'node', `${file}.js`);
  console.log(`ok: ${files.length} examples from the manual`);
}

try {
  const clone = join(workshop, 'clone');
  run(workshop, 'git', 'clone', '--quiet', root, clone);
  await chatWith('npm start in a fresh clone', clone, ['npm', 'start']);

  const serve = ['node_modules/.bin/stepwell', 'serve'];
  const fromTarball = install('tarball', join(clone, run(clone, 'npm', 'pack', '--silent').trim()));
  await chatWith(`installed from npm pack, on Node ${run(workshop, 'node', '-v').trim()}`, fromTarball, serve);
  checkExamples(fromTarball);
  await chatWith('installed from a git URL', install('git', `git+${pathToFileURL(clone).href}`), serve);

  if (process.getuid() === 0) {
    const home = join(workshop, 'home');
    mkdirSync(home, { mode: 0o700 });
    chownSync(home, NOBODY, NOBODY);
    chmodSync(workshop, 0o755);
    await chatWith('as a plain user', home, [join(fromTarball, serve[0]), 'serve'], { uid: NOBODY, gid: NOBODY });
  }
} finally {
  rmSync(workshop, { recursive: true, force: true });
}
