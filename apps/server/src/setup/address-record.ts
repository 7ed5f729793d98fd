import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Node 20 pads a shorter abstract name with zeros and Node 24 does not, so neither would find the other's. */
const ABSTRACT_NAME_LENGTH = 108;

function newSocketPath(): string {
  const name = `stepwell-${randomUUID()}`;
  if (process.platform === 'linux') return `\0${name}`.padEnd(ABSTRACT_NAME_LENGTH, '-');
  return process.platform === 'win32' ? `\\\\.\\pipe\\${name}` : join(tmpdir(), name);
}

/**
 * Tells the command line where the data folder's server is, until the result is called. The file outlives a crash, so
 * it counts only while its `socket` answers; a process id would not do, since another process may get it.
 */
export async function recordAddress(dataFolder: string, url: string): Promise<() => Promise<void>> {
  const [file, socket] = [join(dataFolder, 'server.json'), newSocketPath()];
  const listener = createServer((connection) => connection.destroy()).unref();
  await once(listener.listen(socket), 'listening');
  await writeFile(file, `${JSON.stringify({ url, socket }, null, 2)}\n`, { mode: 0o600 });
  return () => {
    listener.close();
    return rm(file, { force: true });
  };
}
