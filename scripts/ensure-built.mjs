// Installs and builds whatever is missing or out of date, so that `npm start` and `npm test` work on a fresh clone.
// It runs before anything is installed and so may import only Node's own modules.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const INSTALL_STAMP = 'node_modules/.stepwell-installed';
const isForced = process.argv.includes('--force');

function fingerprint(files) {
  const hash = createHash('sha256');
  for (const file of files) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

function isCurrent(stamp, value) {
  return existsSync(stamp) && readFileSync(stamp, 'utf8') === value;
}

async function npm(command) {
  const [status] = await once(spawn(`npm ${command}`, { stdio: ['ignore', 2, 2], shell: true }), 'close');
  if (status !== 0) process.exitCode = status ?? 1;
  return status === 0;
}

function sourcesIn(...folders) {
  return folders
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
    .filter((file) => !file.endsWith('.spec.ts') && statSync(file).isFile())
    .toSorted();
}

/** Each part has its own stamp and output folders, so that building one leaves the other as it is. */
async function build(part, sources, outputs) {
  const stamp = `dist/.built-${part}`;
  const value = fingerprint([...sources, 'tsconfig.json', 'package-lock.json']);
  if (!isForced && isCurrent(stamp, value) && outputs.every((folder) => existsSync(folder))) return false;
  console.error(`Building the ${part}...`);
  for (const path of [stamp, ...outputs]) rmSync(path, { recursive: true, force: true });
  if (!(await npm(`run --silent build:${part}`))) return false;
  writeFileSync(stamp, value);
  return true;
}

const dependencies = fingerprint(['package-lock.json']);
if (process.argv.includes('--installed')) {
  if (existsSync('node_modules')) writeFileSync(INSTALL_STAMP, dependencies);
} else if (!isForced && !isCurrent(INSTALL_STAMP, dependencies)) {
  console.error('Installing dependencies...');
  if (!(await npm('ci --include=dev --loglevel=error'))) process.exit();
}

const serverSources = sourcesIn('apps', 'libs').filter(
  (file) => file.endsWith('.ts') && !file.startsWith(join('apps', 'console')),
);
const [hasBuiltServer] = await Promise.all([
  build('server', serverSources, ['dist/apps', 'dist/libs']),
  build('console', sourcesIn('apps/console', 'libs/client', 'libs/contract'), ['dist/console']),
]);
if (hasBuiltServer) chmodSync('dist/apps/cli/src/main.js', 0o755);
