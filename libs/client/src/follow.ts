import type { ResolutionInput, RunView } from '#contract';
import { routes } from '#routes';
import { StepwellError } from './error.js';
import { type EventOptions, events, type StepwellEvent } from './events.js';
import { readJson, type Transport } from './transport.js';

export type PendingCall = RunView['pending'][number];

export type Decision =
  | boolean
  | { decision: 'approve'; input?: Record<string, unknown>; reason?: string }
  | { decision: 'deny'; reason?: string };

export interface CallContext {
  /** Aborts when no answer is needed any more: someone else gave it, the call expired, or the run ended. */
  signal: AbortSignal;
}

type ToolHandler = (input: PendingCall['input'], call: PendingCall, context: CallContext) => unknown;

export interface FollowOptions extends EventOptions {
  onEvent?(this: void, event: StepwellEvent): void | Promise<void>;
  /** Client tools by name. What one returns is its output; what it throws is told to the model. */
  tools?: Record<string, ToolHandler>;
  /** For the client tools that `tools` does not name. */
  fallbackTool?: ToolHandler;
  approve?(this: void, call: PendingCall, context: CallContext): Decision | Promise<Decision>;
  /** `return`, the default, gives the run as soon as it waits on a call that has no handler here. */
  whenUnhandled?: 'return' | 'wait';
}

type Handler = (context: CallContext) => Promise<ResolutionInput>;

function handlerOf(call: PendingCall, { tools = {}, fallbackTool, approve }: FollowOptions): Handler | undefined {
  if (call.kind === 'approval' && approve) {
    return async (context) => {
      const decision = await approve(call, context);
      return typeof decision === 'boolean' ? { decision: decision ? 'approve' : 'deny' } : decision;
    };
  }
  const tool = Object.hasOwn(tools, call.tool) ? tools[call.tool] : fallbackTool;
  if (call.kind !== 'client' || !tool) return undefined;
  return async (context) => {
    try {
      return { output: (await tool(call.input, call, context)) ?? '' };
    } catch (error) {
      return { output: `${call.tool} failed: ${error instanceof Error ? error.message : String(error)}` };
    }
  };
}

/** A client tool that needs approval waits twice under one id. */
function keyOf({ kind, callId }: PendingCall): string {
  return `${kind} ${callId}`;
}

function isPending({ pending }: RunView, call: PendingCall): boolean {
  return pending.some((each) => keyOf(each) === keyOf(call));
}

function isOver(call: PendingCall, event: StepwellEvent): boolean {
  if (event.type === 'run.waiting') return !isPending(event.run, call);
  return event.type === 'step.added' && event.step.type === 'observation' && event.step.toolCallId === call.callId;
}

/** Undefined once the signal aborts, so that a handler that ignores it holds nothing up. */
function unlessAborted<Value>(work: Promise<Value>, signal: AbortSignal): Promise<Value | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    if (signal.aborted) giveUp();
    signal.addEventListener('abort', giveUp);
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', giveUp));
  });
}

/** Watches a run to its end, and answers the calls that it waits on, one at a time and each once. */
export function follow(transport: Transport, id: string, options: FollowOptions = {}): Promise<RunView> {
  return new Follower(transport, id, options).follow();
}

/** Events are read while a handler works, since one of them may end its call. */
class Follower {
  readonly #leave = new AbortController();
  readonly #signal: AbortSignal;
  readonly #taken = new Set<string>();
  #answering: { call: PendingCall; over: AbortController } | undefined;
  #parked: RunView | undefined;

  constructor(
    private readonly transport: Transport,
    private readonly id: string,
    private readonly options: FollowOptions,
  ) {
    this.#signal = AbortSignal.any([this.#leave.signal, ...(options.signal ? [options.signal] : [])]);
  }

  async follow(): Promise<RunView> {
    const { transport, id, options } = this;
    let answers = Promise.resolve();
    try {
      for await (const event of events(transport, { runId: id }, { ...options, signal: this.#signal })) {
        if (this.#answering && isOver(this.#answering.call, event)) this.#answering.over.abort();
        await options.onEvent?.(event);
        if (event.type === 'run.finished') return event.run;
        if (event.type !== 'run.waiting') continue;
        const calls = event.run.pending.filter(({ kind }) => kind !== 'task');
        answers = answers.then(() => this.#answerAll(calls)).catch((error: unknown) => this.#leave.abort(error));
      }
      return await this.#current();
    } catch (error) {
      if (this.#parked) return this.#parked;
      throw error;
    } finally {
      this.#leave.abort();
    }
  }

  #current(): Promise<RunView> {
    return this.transport.send(routes.getRun, { params: { id: this.id }, signal: this.#signal }, readJson<RunView>);
  }

  async #answerAll(calls: PendingCall[]): Promise<void> {
    for (const call of calls) {
      const handle = handlerOf(call, this.options);
      if (handle && !this.#taken.has(keyOf(call))) await this.#answer(call, handle);
    }
    const unhandled = calls.filter((call) => !handlerOf(call, this.options));
    if (this.options.whenUnhandled === 'wait' || unhandled.length === 0) return;
    const run = await this.#current();
    if (!unhandled.some((call) => isPending(run, call))) return;
    this.#parked = run;
    this.#leave.abort();
  }

  async #answer(call: PendingCall, handle: Handler): Promise<void> {
    const over = new AbortController();
    const signal = AbortSignal.any([over.signal, this.#signal]);
    this.#answering = { call, over };
    // The event may be a replay, and someone else may have answered since.
    if (!isPending(await this.#current(), call) || signal.aborted) return;
    this.#taken.add(keyOf(call));
    const body = await unlessAborted(handle({ signal }), signal);
    this.#answering = undefined;
    if (!body) return;
    const input = { params: { id: this.id, callId: call.callId }, body, signal: this.#signal };
    await this.transport.send(routes.resolveCall, input, readJson).catch((error: unknown) => {
      if (!(error instanceof StepwellError) || error.code !== 'already_settled') throw error;
    });
  }
}
