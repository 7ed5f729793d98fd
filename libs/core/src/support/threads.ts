import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Slots } from './slots.js';

const MOST_THREADS = 4;
const MOST_PER_OWNER = 2;
const IDLE_MS = 30_000;
const HEAP_MB = 768;

/** Threads for work that would hold up the event loop. The script answers each message with one. */
export class Threads<Request, Reply> {
  readonly #slots = new Slots(MOST_THREADS, MOST_PER_OWNER);
  readonly #idle = new Map<Worker, NodeJS.Timeout>();

  constructor(private readonly script: URL) {}

  /** `work` has a thread to itself. Should it fail, or `signal` abort, the thread is ended. */
  use<T>(
    owner: string,
    signal: AbortSignal,
    work: (ask: (request: Request) => Promise<Reply>) => Promise<T>,
  ): Promise<T> {
    return this.#slots.run(owner, signal, async () => {
      const [idle] = this.#idle.keys();
      const thread = idle
        ? this.#take(idle)
        : new Worker(this.script, { resourceLimits: { maxOldGenerationSizeMb: HEAP_MB }, execArgv: [] });
      thread.ref();
      try {
        const result = await work(async (request) => {
          thread.postMessage(request, []);
          return ((await once(thread, 'message', { signal })) as [Reply])[0];
        });
        thread.unref();
        this.#idle.set(thread, setTimeout(() => void this.#take(thread).terminate(), IDLE_MS).unref());
        return result;
      } catch (error) {
        void thread.on('error', () => undefined).terminate();
        throw error;
      }
    });
  }

  #take(thread: Worker): Worker {
    clearTimeout(this.#idle.get(thread));
    this.#idle.delete(thread);
    return thread;
  }
}
