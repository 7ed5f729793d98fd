import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from '../../../../test/support/waiting.js';
import { folderWorkspace } from './folder-workspace.js';
import { workspaceTools } from './workspace-tools.js';

let outer, root;
beforeEach(() => {
  outer = mkdtempSync(join(tmpdir(), 'stepwell-folder-'));
  root = join(outer, 'project');
  mkdirSync(join(root, 'keys'), { recursive: true });
  for (const file of ['../outside.txt', '../project-2', 'a.txt', '.env', 'keys/id'])
    writeFileSync(join(root, file), `word in ${file}`);
  const links = { up: '..', out: '../outside.txt', dangling: '../new.txt', env: '.env', alias: 'a.txt' };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, name));
});
afterEach(() => rmSync(outer, { recursive: true }));

function open(options = {}) {
  const tools = workspaceTools(folderWorkspace(root, { deny: ['keys/'], ...options }), 1000);
  return async (name, input, context = {}) => {
    const tool = tools.find((each) => each.name === name);
    const given = { runId: 'run', signal: new AbortController().signal, progress() {}, ...context };
    const result = await tool.execute(input, given).catch((error) => `threw: ${error.message}`);
    return result.output ?? result;
  };
}

it('reads, writes, lists and searches only what is allowed', async () => {
  const call = open();
  await call('write_file', { path: 'new/deep/b.txt', content: 'word' });
  await call('edit_file', { path: 'alias', oldText: 'in', newText: 'of' });
  expect(await call('read_file', { path: join(root, 'a.txt') })).toBe('word of a.txt');
  expect(await call('list_files', {})).toBe('a.txt (13 bytes)\nnew/deep/b.txt (4 bytes)');
  expect(await call('search', { pattern: 'word' })).toBe('a.txt:1: word of a.txt\nnew/deep/b.txt:1: word');
});

it.each([
  ['../outside.txt', 'outside the workspace'],
  ['../project-2', 'outside the workspace'],
  ['out', 'outside the workspace'],
  ['up/outside.txt', 'outside the workspace'],
  ['up/new/deep.txt', 'outside the workspace'],
  ['dangling', 'outside the workspace'],
  ['.env', 'denied'],
  ['env', 'denied'],
  ['keys/id', 'denied'],
  ['up/project/keys/new', 'denied'],
])('refuses %s as %s', async (path, reason) => {
  const call = open();
  for (const name of ['read_file', 'write_file', 'list_files'])
    expect(await call(name, { path, content: 'x' })).toContain(reason);
  expect([existsSync(join(outer, 'new.txt')), readFileSync(join(outer, 'outside.txt'), 'utf8')]).toEqual([
    false,
    'word in ../outside.txt',
  ]);
});

it('asks before it writes or runs, and runs nothing without someone to ask', async () => {
  const asked = [];
  const call = open({ confirm: (action) => (asked.push(action), false), denyCommands: [/\brm\b/] });
  expect(await call('write_file', { path: './b', content: 'x' })).toContain('declined');
  expect(await call('bash', { command: 'touch b' })).toContain('declined');
  expect(await call('bash', { command: 'rm a.txt' })).toContain('denied');
  expect(await open()('bash', { command: 'touch b' })).toContain('no `confirm`');
  expect([asked, existsSync(join(root, 'b'))]).toEqual([
    [
      { type: 'write', path: 'b', content: 'x' },
      { type: 'run', command: 'touch b' },
    ],
    false,
  ]);
});

it('keeps a change that was made while it asked', async () => {
  const call = open({ confirm: () => (writeFileSync(join(root, 'a.txt'), 'theirs'), true) });
  expect(await call('edit_file', { path: 'a.txt', oldText: 'word', newText: 'x' })).toContain(
    'changed by someone else',
  );
});

it('streams a real command, which has a minimal environment', async () => {
  const progress = (text) => text.includes('first') && writeFileSync(join(root, 'seen'), '');
  const command = 'echo first; until [ -e seen ]; do sleep 0.01; done; echo "$GIVEN-$TEST_DATABASE_URL-"; exit 3';
  expect(await open({ confirm: () => true, env: { GIVEN: 'yes' } })('bash', { command }, { progress })).toBe(
    'first\nyes--\n[Exit code 3]',
  );
});

it('ends a command and all that it started, at its timeout', async () => {
  const output = await open({ confirm: () => true, timeoutSeconds: 1 })('bash', {
    command: 'sleep 600 & echo $!; wait',
  });
  expect(output).toContain('stopped after 1 seconds');
  const status = `/proc/${Number.parseInt(output, 10)}/status`;
  await until(() => !existsSync(status) || /State:\s+Z/.test(readFileSync(status, 'utf8')));
});
