import type { AgentContext } from '../context/agent-context.js';
import type { Usage } from '../model/usage.js';
import type { JsonObject } from '../support/json.js';
import type { Logger } from '../support/logger.js';
import type { RunIdentity } from '../tools/tool.js';
import type { JournalEntry } from './journal.js';
import type { RunMonitor } from './monitor.js';
import type { AgentExecutionResult } from './result.js';
import type { StandIn } from './stand-in.js';

export interface RunProgress {
  iterations: number;
  usage: Usage;
  /** Set on the last commit of an execution. */
  result?: AgentExecutionResult;
}

export interface RunOptions extends Partial<RunIdentity> {
  /** Default: a new, empty conversation in memory. */
  context?: AgentContext;
  /** Cancels the run; with an `AgentError` as its reason, fails it. */
  signal?: AbortSignal;
  /** Makes the run stop at its next step boundary, with all committed, and the executor reject. Resume it elsewhere. */
  handOver?: AbortSignal;
  logger?: Logger;
  metadata?: JsonObject;
  /** @internal */
  monitor?: RunMonitor;
  /** @internal */
  standIn?: StandIn;
  /**
   * Stores new entries, all or none. It is awaited before every tool call and model call, and never overlaps itself.
   * When it throws, the run stops where it is and the executor rejects.
   */
  commit?(entries: JournalEntry[], progress: RunProgress): Promise<void>;
}
