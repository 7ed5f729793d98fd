import { randomUUID } from 'node:crypto';
import {
  AgentError,
  type AgentExecutor,
  type ChildCall,
  type ChildRun,
  type ChildRunner,
  progressLine,
  type JournalEntry,
  StatelessAgentContext,
} from '#core';

interface ChildState {
  runId: string;
  journal: readonly JournalEntry[];
}

/** Runs sub-agents in this process, within their parent's call. One that waits leaves its journal in its parent's. */
export class LocalChildren implements ChildRunner {
  readonly isDurable = false;
  readonly #working = new Map<string, Promise<ChildRun>>();

  constructor(private readonly executorFor: (profile: string) => AgentExecutor) {}

  advance(call: ChildCall): Promise<ChildRun> {
    const { parent, timeoutSeconds } = call;
    const working = this.#run(call, parent.signal, timeoutSeconds).finally(() => {
      // A parent that is ending comes for the child's usage, in `cancel`.
      if (!parent.signal.aborted) this.#working.delete(call.callId);
    });
    this.#working.set(call.callId, working);
    return working;
  }

  async cancel(call: ChildCall): Promise<ChildRun | undefined> {
    const working = this.#working.get(call.callId);
    this.#working.delete(call.callId);
    const last = await working?.catch(() => undefined);
    const state = last ? last.state : call.state;
    return state ? this.#run({ ...call, state, resolutions: undefined }, AbortSignal.abort()) : last;
  }

  async #run(call: ChildCall, stop: AbortSignal, timeoutSeconds?: number): Promise<ChildRun> {
    const { tenantId, user, variables, logger } = call.parent;
    const { runId, journal } = (call.state as ChildState | undefined) ?? { runId: randomUUID(), journal: [] };
    const context = new StatelessAgentContext([{ role: 'user', content: call.task }]);
    context.events.subscribe((event) => {
      const text = progressLine(event);
      if (text) call.progress(`${call.profile}: ${text}`);
    });
    const executor = this.executorFor(call.profile);
    const own = new AbortController();
    const cancel = (): void => own.abort();
    if (stop.aborted) cancel();
    stop.addEventListener('abort', cancel);
    const timer =
      timeoutSeconds &&
      setTimeout(
        () => own.abort(new AgentError('timeout', 'The sub-agent timed out.')),
        Math.min(timeoutSeconds * 1000, 2 ** 31 - 1),
      );
    try {
      const { resolutions } = call;
      const result = await executor.resume({
        runId,
        tenantId,
        user,
        variables,
        logger,
        context,
        journal,
        resolutions,
        signal: own.signal,
      });
      return { ...result, runId, state: result.status === 'waiting' ? { runId, journal: result.journal } : undefined };
    } finally {
      clearTimeout(timer);
      stop.removeEventListener('abort', cancel);
    }
  }
}
