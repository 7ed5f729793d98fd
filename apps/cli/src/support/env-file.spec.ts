import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadEnvFile } from './env-file.js';

const folder = mkdtempSync(join(tmpdir(), 'stepwell-env-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function loaded(content, env = {}) {
  writeFileSync(join(folder, '.env'), content);
  await loadEnvFile(env, join(folder, '.env'));
  return env;
}

test.each([
  ['UTF-8 with a mark and CRLF', '\ufeffA=é\r\nB=2\r\n'],
  ['UTF-16', Buffer.from('\ufeffA=é\r\nB=2\r\n', 'utf16le')],
  ['Windows-1252', Buffer.from('A=é\nB=2', 'latin1')],
  ['indents, comments and lines of spaces', '  A=é # one\n  \n  # B="3\n\tB="2"\n'],
  ['quotes and `export`', `export A='é'\nB="2"`],
])('reads %s', async (_what, content) => {
  expect(await loaded(content)).toEqual({ A: 'é', B: '2' });
});

test('a comment in an unknown code page does no harm', async () => {
  expect(await loaded(Buffer.from('# \xcf\xee\xf0\xf2 \xf1\xe5\xf0\xe2\xe5\xf0\xe0\nA=1', 'latin1'))).toEqual({
    A: '1',
  });
});

test('the lines of a quoted value keep their indents', async () => {
  expect(await loaded('\tA="one\n  two=2\n  # three"\n\tB=2')).toEqual({ A: 'one\n  two=2\n  # three', B: '2' });
});

test('what is set already wins, even when it is empty', async () => {
  expect(await loaded('A=file\nB=file\nC=file', { A: 'set', B: '' })).toEqual({ A: 'set', B: '', C: 'file' });
});

test('a missing file, or a folder in its place, adds nothing', async () => {
  const env = {};
  await loadEnvFile(env, join(folder, 'missing'));
  await loadEnvFile(env, folder);
  expect(env).toEqual({});
});
