import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, open, readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '#core';
import { type FolderLock, lockFolder } from '#store';

interface Credentials {
  databasePassword?: string;
  operatorKey?: string;
  secretKey?: string;
  defaultTenantKey?: string;
}

const CREDENTIALS_FILE = 'credentials.json';

/** It takes no lock, so it also reads the folder of a running server. */
export async function readCredentials(folder: string): Promise<Credentials> {
  return JSON.parse(await readFile(join(folder, CREDENTIALS_FILE), 'utf8')) as Credentials;
}

/** The embedded database's folder, held by this process alone, and the credentials that were made for it. */
export class DataFolder {
  private constructor(
    readonly path: string,
    readonly lock: FolderLock,
    readonly credentialsFile: string,
    readonly credentials: Credentials,
  ) {}

  static async open(path: string): Promise<DataFolder> {
    const file = join(path, CREDENTIALS_FILE);
    const unusable = (cause: unknown): never => {
      throw new Error(`The data folder ${path} cannot be used: ${messageOf(cause)}`, { cause });
    };
    if (await mkdir(path, { recursive: true, mode: 0o700 }).catch(unusable))
      await writeFile(join(path, '.gitignore'), '*\n');
    const lock = await lockFolder(path);
    if (!existsSync(file) && !existsSync(join(path, 'postgres'))) return new DataFolder(path, lock, file, {});
    return new DataFolder(path, lock, file, await readCredentials(path).catch(unusable));
  }

  /** Made once, and the same ever after. */
  async generated(name: keyof Credentials): Promise<string> {
    return this.credentials[name] ?? this.remember(name, randomBytes(32).toString('hex'));
  }

  /** Losing this file would lose the secrets, so it is replaced whole and only once it is on disk. */
  async remember(name: keyof Credentials, value: string): Promise<string> {
    this.credentials[name] = value;
    const draft = await open(`${this.credentialsFile}.new`, 'w', 0o600);
    try {
      await draft.writeFile(`${JSON.stringify(this.credentials, null, 2)}\n`);
      await draft.sync();
    } finally {
      await draft.close();
    }
    await rename(`${this.credentialsFile}.new`, this.credentialsFile);
    return value;
  }
}
