import { type ChildProcess, fork } from 'node:child_process';
import { constants, setPriority } from 'node:os';
import { dirname, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { abortable, Slots } from '#core';
import { MAX_WORKSPACE_BYTES, type TreeChange, type TreeEntry, WORKSPACE_ROOT } from './file-tree.js';
import type { CommandResult } from './workspace.js';

const MOST_RUNNING = 16;
const MOST_RUNNING_PER_TENANT = 4;
const MOST_IDLE = 8;
const IDLE_MS = 30_000;
const HEAP_MB = 384;

export interface SandboxJob {
  command: string;
  entries: TreeEntry[];
}

export type SandboxRequest = SandboxJob & { root: string; maxBytes: number };
export type SandboxReply = CommandResult & { changes: TreeChange[] };

interface Idle {
  tenant: string;
  child: ChildProcess;
  timer: NodeJS.Timeout;
}

/**
 * Runs `just-bash` in processes that can be killed. Should a command break out of the interpreter, it finds no
 * environment, and may read only code and start nothing. A process serves one tenant only.
 */
export class Sandbox {
  readonly #slots = new Slots(MOST_RUNNING, MOST_RUNNING_PER_TENANT);
  readonly #idle = new Set<Idle>();

  /** The job is made only once it has its turn, since it holds a whole workspace. */
  run(tenant: string, signal: AbortSignal, makeJob: () => Promise<SandboxJob>): Promise<SandboxReply> {
    return this.#slots.run(tenant, signal, async () => {
      const request: SandboxRequest = { ...(await makeJob()), root: WORKSPACE_ROOT, maxBytes: MAX_WORKSPACE_BYTES };
      const child = this.#take(tenant) ?? start();
      try {
        const reply = await abortable(ask(child, request), signal);
        this.#keep(tenant, child);
        return reply;
      } catch (error) {
        child.kill('SIGKILL');
        throw error;
      }
    });
  }

  close(): void {
    for (const idle of this.#idle) this.#release(idle).kill('SIGKILL');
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

function start(): ChildProcess {
  const script = fileURLToPath(new URL('sandbox.process.js', import.meta.url));
  const interpreter = import.meta.resolve('just-bash');
  const modules = `${sep}node_modules${sep}`;
  const readable = [dirname(script), fileURLToPath(interpreter).split(modules)[0] + modules];
  const permission = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const child = fork(script, [interpreter], {
    execArgv: [permission, ...readable.map((path) => `--allow-fs-read=${path}`), `--max-old-space-size=${HEAP_MB}`],
    env: {},
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  child.on('error', () => undefined);
  if (child.pid) setPriority(child.pid, constants.priority.PRIORITY_BELOW_NORMAL);
  return child;
}

function ask(child: ChildProcess, request: SandboxRequest): Promise<SandboxReply> {
  return new Promise((resolve, reject) => {
    const fail = (): void =>
      reject(new Error('the shell stopped, most likely for lack of memory. No file was changed'));
    child.once('exit', fail).once('message', (reply: SandboxReply) => {
      child.off('exit', fail);
      resolve(reply);
    });
    child.send(request, (error) => error && fail());
  });
}
