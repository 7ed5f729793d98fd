import { loadEnvFile } from './support/env-file.js';

async function loadServer(): Promise<typeof import('#server')> {
  const server = await import('#server');
  await loadEnvFile(process.env);
  return server;
}

export async function backupCommand(file: string): Promise<void> {
  const rows = await (await loadServer()).backUp(file, process.env);
  process.stdout.write(`Wrote ${rows} rows to ${file}. Its secrets need the secret key, which is not in it.\n`);
}

export async function restoreCommand(file: string): Promise<void> {
  const rows = await (await loadServer()).restore(file, process.env);
  process.stdout.write(`Restored ${rows} rows. Start the server with the secret key that it had then.\n`);
}
