import type { Client, FollowOptions, Run } from '#client';
import type { Connection, ServerOptions } from '../support/connection.js';
import { describeFailure, EXIT } from '../support/failure.js';
import type { Keyboard } from '../terminal/keyboard.js';
import { note, printJson } from '../terminal/output.js';
import { Asker } from './asker.js';
import { describePending } from './describe.js';
import { type Presentation, Presenter } from './presenter.js';
import type { ServedFolder } from './workspace.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const NEEDS_WORKSPACE = /^(bash|read_file|write_file|edit_file|list_files|search)$/;
const STOP_WITHIN_MS = 10_000;
/** `npx` passes on a Ctrl-C that the terminal has sent us as well. */
const REPEATED_SIGNAL_MS = 200;

export interface AgentOptions extends ServerOptions, Presentation {
  workspace?: string;
  profileVersion?: number;
  var?: Record<string, string>;
}

export class Interrupted extends Error {}

export function exitCodeOf({ status }: Run): number {
  if (status === 'completed') return 0;
  return status === 'failed' || status === 'cancelled' ? EXIT.failed : EXIT.waiting;
}

/** Stays with a run to its end: shows it, answers what it waits on, and stops it on Ctrl-C. */
export class Attendant {
  /** Whether the latest run was stopped from here. */
  wasInterrupted = false;

  private constructor(
    private readonly client: Client,
    private readonly options: AgentOptions,
    private readonly keyboard: Keyboard | undefined,
    readonly folder: ServedFolder | undefined,
  ) {}

  static async open(
    { client, dataFolder }: Connection,
    options: AgentOptions,
    keyboard: Keyboard | undefined,
  ): Promise<Attendant> {
    const { workspace } = options;
    const folder =
      workspace === undefined
        ? undefined
        : await (await import('./workspace.js')).ServedFolder.open(workspace, dataFolder);
    return new Attendant(client, options, keyboard, folder);
  }

  /** With nobody to ask, `unattended` says what becomes of a question: the run is left waiting, or is told no. */
  async attend(start: (signal: AbortSignal) => Promise<Run>, unattended: 'leave' | 'refuse'): Promise<Run> {
    const presenter = new Presenter(this.options);
    const [stop, leave] = [new AbortController(), new AbortController()];
    let stoppedAt: number | undefined;
    let deadline: NodeJS.Timeout | undefined;
    const onSignal = (): void => {
      stoppedAt ??= Date.now();
      if (Date.now() - stoppedAt > REPEATED_SIGNAL_MS) leave.abort();
      deadline ??= setTimeout(() => leave.abort(), STOP_WITHIN_MS);
      stop.abort();
    };
    for (const signal of SIGNALS) process.on(signal, onSignal);
    let id: string | undefined;
    try {
      presenter.status('Sending…');
      ({ id } = await start(leave.signal));
      const run = await this.#follow(id, presenter, unattended, stop.signal, leave.signal);
      presenter.finish(run);
      if (this.options.json) printJson(run);
      else for (const call of run.pending) note(describePending(run, call), 'yellow');
      return run;
    } catch (error) {
      if (!leave.signal.aborted) throw error;
      const advice = id ? `Stop it with: stepwell runs cancel ${id}` : 'Look for it with: stepwell runs list';
      throw new Interrupted(`The run may still be going. ${advice}`, { cause: error });
    } finally {
      this.wasInterrupted = stop.signal.aborted;
      for (const signal of SIGNALS) process.off(signal, onSignal);
      clearTimeout(deadline);
      presenter.close();
    }
  }

  async #follow(
    id: string,
    presenter: Presenter,
    unattended: 'leave' | 'refuse',
    stop: AbortSignal,
    leave: AbortSignal,
  ): Promise<Run> {
    const { client } = this;
    let cancelling: Promise<unknown> = Promise.resolve();
    const cancel = (): void => {
      cancelling = client
        .cancelRun({ params: { id }, signal: leave })
        .catch(
          (error: unknown) => leave.aborted || presenter.warn(`Could not stop the run: ${describeFailure(error)}`),
        );
    };
    if (stop.aborted) cancel();
    else stop.addEventListener('abort', cancel);
    // An answer that got there before the cancel would let the run take another step.
    const afterCancel =
      <Args extends unknown[], Result>(handle: (...args: Args) => Result) =>
      async (...args: Args): Promise<Awaited<Result>> => {
        try {
          return await handle(...args);
        } finally {
          await cancelling;
        }
      };
    const { tools = {}, fallbackTool, approve } = this.#handlers(presenter, unattended, stop);
    let isConnected = true;
    const run = await client.follow(id, {
      signal: leave,
      tools: Object.fromEntries(Object.entries(tools).map(([name, tool]) => [name, afterCancel(tool)])),
      fallbackTool: fallbackTool && afterCancel(fallbackTool),
      approve: approve && afterCancel(approve),
      onEvent(event) {
        isConnected = true;
        presenter.show(event);
      },
      onReconnect() {
        if (isConnected) presenter.warn('The connection was lost. Trying again…');
        isConnected = false;
      },
    });
    await cancelling;
    return run;
  }

  #handlers(presenter: Presenter, unattended: 'leave' | 'refuse', stop: AbortSignal): FollowOptions {
    const asker = this.keyboard && new Asker(this.keyboard, presenter);
    const tools = this.folder?.tools(asker, presenter, stop);
    if (!asker && unattended === 'leave') return { tools };
    const nobody = 'there is no terminal to ask the user';
    return {
      tools,
      approve: (call, { signal }) =>
        asker && !stop.aborted
          ? asker.approve(call, AbortSignal.any([stop, signal]))
          : { decision: 'deny', reason: nobody },
      fallbackTool(_input, call, { signal }) {
        if (NEEDS_WORKSPACE.test(call.tool))
          throw new Error('no folder is open: the user must start again with --workspace');
        if (!asker) throw new Error(nobody);
        return asker.answer(call, AbortSignal.any([stop, signal]));
      },
    };
  }
}
