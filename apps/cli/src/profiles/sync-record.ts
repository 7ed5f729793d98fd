import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readJsonFile, replaceFile } from '../support/files.js';

const FILE = '.stepwell-sync.json';

/** The text that a file and a server last had in common. */
export interface Base {
  sha256: string;
  by: 'pull' | 'push';
}

type Servers = Record<string, Record<string, Base>>;

/** What tells an edit here from one on the server. It is kept in the folder, for each server and tenant. */
export class SyncRecord {
  private constructor(
    private readonly path: string,
    private readonly server: string,
    private readonly others: Servers,
    private readonly bases: Map<string, Base>,
  ) {}

  static async open(folder: string, server: string): Promise<SyncRecord> {
    const path = join(folder, FILE);
    const damaged = (cause?: unknown): never => {
      throw new Error(`${path} is damaged, perhaps by a merge. Take either side's, or delete it and pull.`, { cause });
    };
    const stored = existsSync(path) ? await readJsonFile(path).catch(damaged) : { servers: {} };
    const servers = (stored as { servers?: Servers } | null)?.servers ?? damaged();
    return new SyncRecord(path, server, servers, new Map(Object.entries(servers[server] ?? {})));
  }

  get(id: string): Base | undefined {
    return this.bases.get(id);
  }

  /** Written at once, so that a command that is cut short has lost nothing. */
  async set(id: string, base: Base): Promise<void> {
    this.bases.set(id, base);
    const sorted = Object.fromEntries([...this.bases].toSorted(([a], [b]) => (a < b ? -1 : 1)));
    await replaceFile(
      this.path,
      `${JSON.stringify({ servers: { ...this.others, [this.server]: sorted } }, null, 2)}\n`,
    );
  }
}
