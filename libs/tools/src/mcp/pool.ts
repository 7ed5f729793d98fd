import { McpConnection } from './connection.js';
import type { McpTarget } from './target.js';

const IDLE_MS = 300_000;
const MAX_CONNECTIONS = 100;

/** One tenant's connections, by address and credential. */
export class McpPool {
  /** The one that was used last comes last. */
  readonly #open = new Map<string, { connection: McpConnection; timer: NodeJS.Timeout }>();

  constructor(private readonly idleMs = IDLE_MS) {}

  get isEmpty(): boolean {
    return this.#open.size === 0;
  }

  /** Use it at once, and ask again the next time. */
  connectionTo(target: McpTarget): McpConnection {
    const key = JSON.stringify(target.address);
    const entry = this.#open.get(key) ?? this.#add(key, target);
    this.#open.delete(key);
    this.#open.set(key, entry);
    return entry.connection;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#open.keys()].map((key) => this.#remove(key)));
  }

  #add(key: string, target: McpTarget): { connection: McpConnection; timer: NodeJS.Timeout } {
    if (this.#open.size >= MAX_CONNECTIONS) {
      const [idle] = [...this.#open].find(([, { connection }]) => !connection.isBusy) ?? [];
      if (idle === undefined) throw new Error(`${MAX_CONNECTIONS} MCP connections are in use already`);
      void this.#remove(idle);
    }
    const connection = new McpConnection(target, () => timer.refresh());
    const timer: NodeJS.Timeout = setTimeout(() => {
      if (!connection.isBusy && this.#open.get(key)?.connection === connection) void this.#remove(key);
    }, this.idleMs).unref();
    return { connection, timer };
  }

  async #remove(key: string): Promise<void> {
    const entry = this.#open.get(key);
    this.#open.delete(key);
    clearTimeout(entry?.timer);
    await entry?.connection.close();
  }
}
