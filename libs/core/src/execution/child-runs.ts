import type { AgentEvent } from '../context/agent-context.js';
import type { Usage } from '../model/usage.js';
import type { RunError } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import { excerpt } from '../text/clean-text.js';
import type { RunIdentity } from '../tools/tool.js';
import type { CallResolution, PendingCall } from './journal.js';

const MAX_LINE_LENGTH = 1000;

/** How many levels of sub-agents there may be below a run that a caller started. */
export const MAX_SUB_AGENT_DEPTH = 4;
export const TOO_DEEP = `sub-agents may be nested to a depth of ${MAX_SUB_AGENT_DEPTH} at most`;

/** A call of a sub-agent. */
export interface ChildCall {
  callId: string;
  profile: string;
  task: string;
  parent: RunIdentity & { signal: AbortSignal; logger: Logger };
  timeoutSeconds?: number;
  /** What `advance` gave as its state the last time. */
  state?: unknown;
  /** Answers to the child's pending calls that were given to the parent. */
  resolutions?: Record<string, CallResolution>;
  progress(text: string): void;
}

export interface ChildRun {
  runId: string;
  /** `waiting` stands for all that has not ended. */
  status: 'waiting' | 'completed' | 'failed' | 'cancelled';
  answer: string | null;
  output: unknown;
  error: RunError | null;
  pending: readonly PendingCall[];
  usage: Usage;
  /** Plain JSON, kept in the parent's journal. */
  state?: unknown;
}

/** Where sub-agents run. */
export interface ChildRunner {
  /** Whether a child outlives a crash of its parent, so that `advance` finds it again. */
  readonly isDurable: boolean;
  /** Starts the call's child if it has none, and says how that stands. An `AgentError` is shown to the model. */
  advance(call: ChildCall): Promise<ChildRun>;
  /** Undefined when the call has no child. */
  cancel(call: ChildCall): Promise<ChildRun | undefined>;
}

/** Those of a child's pending calls that its parent shows too, each naming the run that made it. */
export function surfacedCalls({ runId, pending }: Pick<ChildRun, 'runId' | 'pending'>): PendingCall[] {
  return pending.filter(({ childRunId }) => childRunId === undefined).map((call) => ({ runId, ...call }));
}

/** What a child's event tells the watchers of its parent, if anything. */
export function progressLine(event: AgentEvent): string | undefined {
  if (event.type === 'tool.progress') return event.text;
  if (event.type !== 'step.added') return undefined;
  const { type, tool, status, content } = event.step;
  if (type === 'action') return `calls ${tool}`;
  if (type === 'observation') return tool === undefined ? undefined : `${tool} gave ${status}`;
  return excerpt(content, MAX_LINE_LENGTH);
}
