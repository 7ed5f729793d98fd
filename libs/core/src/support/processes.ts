import { type ChildProcess, fork } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { constants, setPriority } from 'node:os';
import { abortable } from './abortable.js';
import { Slots } from './slots.js';

const MOST_IDLE = 8;
const IDLE_MS = 30_000;
const WATCH_MS = 100;

export interface ProcessOptions {
  /** Called when the first one is needed. The script answers each message with one, and ends with its parent. */
  command(): { script: string; args?: string[]; execArgv?: string[] };
  most: number;
  mostPerTenant: number;
  /** Half of it is for the JavaScript heap. The whole is enforced where there is a /proc. */
  memoryMb: number;
}

/** The process ended before it answered, most likely for lack of memory. */
export class ProcessLost extends Error {}

interface Idle {
  tenant: string;
  child: ChildProcess;
  timer: NodeJS.Timeout;
}

/** Processes for work that a tenant could make endless or boundless. Each serves one tenant, and has no environment. */
export class Processes<Request extends object, Reply> {
  readonly #slots: Slots;
  readonly #idle = new Set<Idle>();

  constructor(private readonly options: ProcessOptions) {
    this.#slots = new Slots(options.most, options.mostPerTenant);
  }

  /** The request is made only once it has its turn, since it may be large. An abort kills the process. */
  run(tenant: string, signal: AbortSignal, makeRequest: () => Promise<Request>): Promise<Reply> {
    return this.#slots.run(tenant, signal, async () => {
      const request = await makeRequest();
      const child = this.#take(tenant) ?? this.#start();
      const watch = setInterval(() => void this.#killIfLarge(child), WATCH_MS);
      try {
        const reply = await abortable(ask<Reply>(child, request), signal);
        this.#keep(tenant, child);
        return reply;
      } catch (error) {
        child.kill('SIGKILL');
        throw error;
      } finally {
        clearInterval(watch);
      }
    });
  }

  close(): void {
    for (const idle of this.#idle) this.#release(idle).kill('SIGKILL');
  }

  #start(): ChildProcess {
    const { script, args = [], execArgv = [] } = this.options.command();
    const child = fork(script, args, {
      execArgv: [...execArgv, `--max-old-space-size=${this.options.memoryMb / 2}`],
      env: {},
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    child.on('error', () => undefined);
    try {
      if (child.pid) setPriority(child.pid, constants.priority.PRIORITY_BELOW_NORMAL);
    } catch {
      // Its priority is lower than that already.
    }
    return child;
  }

  async #killIfLarge(child: ChildProcess): Promise<void> {
    const status = await readFile(`/proc/${child.pid}/status`, 'utf8').catch(() => '');
    if (Number(/VmRSS:\s*(\d+)/.exec(status)?.[1]) > this.options.memoryMb * 1024) child.kill('SIGKILL');
  }

  #take(tenant: string): ChildProcess | undefined {
    const idle = [...this.#idle].find((each) => each.tenant === tenant && each.child.connected);
    return idle && this.#release(idle);
  }

  #keep(tenant: string, child: ChildProcess): void {
    const [oldest] = this.#idle;
    if (oldest && this.#idle.size === MOST_IDLE) this.#release(oldest).kill('SIGKILL');
    const idle: Idle = { tenant, child, timer: setTimeout(() => this.#release(idle).kill('SIGKILL'), IDLE_MS) };
    this.#idle.add(idle);
  }

  #release(idle: Idle): ChildProcess {
    this.#idle.delete(idle);
    clearTimeout(idle.timer);
    return idle.child;
  }
}

function ask<Reply>(child: ChildProcess, request: object): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new ProcessLost('it stopped, most likely for lack of memory'));
    child.once('exit', fail).once('message', (reply) => {
      child.off('exit', fail);
      resolve(reply as Reply);
    });
    child.send(request, (error) => error && fail());
  });
}
