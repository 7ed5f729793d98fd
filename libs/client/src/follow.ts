import type { ResolutionInput, RunView } from '#contract';
import { routes } from '#routes';
import { StepwellError } from './error.js';
import { type EventOptions, events, type StepwellEvent } from './events.js';
import type { Transport } from './transport.js';

export type PendingCall = RunView['pending'][number];

export type Decision =
  | boolean
  | { decision: 'approve'; input?: Record<string, unknown>; reason?: string }
  | { decision: 'deny'; reason?: string };

export interface FollowOptions extends EventOptions {
  onEvent?(this: void, event: StepwellEvent): void | Promise<void>;
  /** Client tools by name. What one returns is its output; what it throws is told to the model. */
  tools?: Record<string, (input: PendingCall['input'], call: PendingCall) => unknown>;
  approve?(this: void, call: PendingCall): Decision | Promise<Decision>;
  /** `return`, the default, gives the run as soon as it waits on a call that has no handler here. */
  whenUnhandled?: 'return' | 'wait';
}

type Handler = () => Promise<ResolutionInput>;

function handlerOf(call: PendingCall, { tools = {}, approve }: FollowOptions): Handler | undefined {
  if (call.kind === 'approval' && approve) {
    return async () => {
      const decision = await approve(call);
      return typeof decision === 'boolean' ? { decision: decision ? 'approve' : 'deny' } : decision;
    };
  }
  const tool = call.kind === 'client' && Object.hasOwn(tools, call.tool) ? tools[call.tool] : undefined;
  if (!tool) return undefined;
  return async () => {
    try {
      return { output: (await tool(call.input, call)) ?? '' };
    } catch (error) {
      return { output: `${call.tool} failed: ${error instanceof Error ? error.message : String(error)}` };
    }
  };
}

/** Watches a run to its end, and answers the calls that it waits on, one at a time and each once. */
export async function follow(transport: Transport, id: string, options: FollowOptions = {}): Promise<RunView> {
  const { signal, onEvent, whenUnhandled = 'return' } = options;
  const json = (response: Response): Promise<RunView> => response.json() as Promise<RunView>;
  const current = (): Promise<RunView> => transport.send(routes.getRun, { params: { id }, signal }, json);
  // A client tool that needs approval waits twice under one id.
  const answered = new Set<string>();

  const settle = async ({ callId, kind }: PendingCall, handle: Handler): Promise<void> => {
    answered.add(`${kind} ${callId}`);
    const body = await handle();
    await transport.send(routes.resolveCall, { params: { id, callId }, body, signal }, json).catch((error: unknown) => {
      if (!(error instanceof StepwellError) || error.code !== 'already_settled') throw error;
    });
  };

  for await (const event of events(transport, { runId: id }, options)) {
    await onEvent?.(event);
    if (event.type === 'run.finished') return event.run;
    if (event.type !== 'run.waiting') continue;
    for (const call of event.run.pending) {
      const handle = handlerOf(call, options);
      // The event may be a replay, and someone else may have answered since.
      if (handle && !answered.has(`${call.kind} ${call.callId}`) && isPending(await current(), call))
        await settle(call, handle);
    }
    const unhandled = event.run.pending.filter(
      (call) => call.kind !== 'task' && !answered.has(`${call.kind} ${call.callId}`),
    );
    if (whenUnhandled === 'wait' || unhandled.length === 0) continue;
    const run = await current();
    if (unhandled.some((call) => isPending(run, call))) return run;
  }
  return current();
}

function isPending({ pending }: RunView, { callId, kind }: PendingCall): boolean {
  return pending.some((call) => call.callId === callId && call.kind === kind);
}
