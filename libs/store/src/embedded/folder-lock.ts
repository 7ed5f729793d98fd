import { once } from 'node:events';
import { rm, stat } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isObject } from '#core';

export interface FolderLock {
  /** Names this folder on this machine, by whatever path it is reached. A copy of the folder has another. */
  id: string;
  release(): void;
}

export class FolderInUse extends Error {}

/** The lock is a listening socket, which the system frees however its process ends. */
export async function lockFolder(folder: string): Promise<FolderLock> {
  const { dev, ino } = await stat(folder, { bigint: true });
  const id = `stepwell-${dev}-${ino}`;
  const addresses: Partial<Record<NodeJS.Platform, string>> = { linux: `\0${id}`, win32: `\\\\.\\pipe\\${id}` };
  const address = addresses[process.platform] ?? join(tmpdir(), `${id}.sock`);
  // Only a socket that is a file can be left behind.
  if (!addresses[process.platform] && !(await isAnswered(address))) await rm(address, { force: true });
  const server: Server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen(address), 'listening');
  } catch (error) {
    if (!isObject(error) || error.code !== 'EADDRINUSE') throw error;
    throw new FolderInUse(
      `Another Stepwell server is already using the data folder ${folder}. Stop it, or set STEPWELL_DATA_DIR to another folder.`,
      { cause: error },
    );
  }
  return { id, release: () => void server.close() };
}

async function isAnswered(address: string): Promise<boolean> {
  const socket = connect(address);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
