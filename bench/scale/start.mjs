import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { median, start } from '../support/driver.mjs';
import { serve, SETTINGS } from '../support/stepwell.mjs';

export const title = 'Seconds from the start of the process until it says that it is ready';

async function timeToReady(env) {
  const began = performance.now();
  const server = start(serve(), { ...SETTINGS, PORT: 0, ...env }, { stdio: ['ignore', 'pipe', 'inherit'] });
  for await (const chunk of server.stdout.iterator({ destroyOnReturn: false })) if (chunk.includes('is ready')) break;
  const seconds = (performance.now() - began) / 1000;
  if (server.stdout.readableEnded) throw new Error('The server did not start.');
  server.stdout.resume();
  await server.stop();
  return seconds;
}

export async function run({ db, report }) {
  const folder = mkdtempSync(join(tmpdir(), 'stepwell-bench-'));
  for (const [label, env] of Object.entries({
    DATABASE_URL: { DATABASE_URL: db.url },
    embedded: { STEPWELL_DATA_DIR: folder },
  })) {
    const times = [];
    while (times.length < 4) times.push(await timeToReady(env));
    report(label, { first: times[0], 'later (median of 3)': median(times.slice(1)) });
  }
  rmSync(folder, { recursive: true });
}
