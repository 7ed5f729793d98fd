import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { readJsonFile } from './files.js';

export interface StoredKeys {
  defaultTenantKey?: string;
  operatorKey?: string;
}

/** The address of the server that is running on the data folder, if one is. A record that a crash left has a dead socket. */
export async function runningServerUrl(dataFolder: string): Promise<string | undefined> {
  try {
    const { url, socket } = (await readJsonFile(join(dataFolder, 'server.json'))) as { url: string; socket: string };
    const probe = connect({ path: socket });
    await once(probe, 'connect');
    probe.destroy();
    return url;
  } catch {
    return undefined;
  }
}

export async function readStoredKeys(dataFolder: string): Promise<StoredKeys> {
  const file = join(dataFolder, 'credentials.json');
  return existsSync(file) ? ((await readJsonFile(file)) ?? {}) : {};
}
