import type { ModelReply, ModelRequest } from '../model/model.js';
import type { Usage } from '../model/usage.js';
import type { JsonObject } from '../support/json.js';
import type { ToolResult, ToolTask } from '../tools/tool.js';
import type { Candidate } from './model-lineup.js';

export interface AttemptOutcome {
  /** Undefined when the attempt used nothing. */
  usage?: Usage;
  reply?: ModelReply;
  error?: unknown;
}

export interface ModelAttempt {
  /** What is to be sent, perhaps with a lower `maxTokens`. */
  request: ModelRequest;
  /** Called once, however the attempt ends. It may throw to refuse the reply. */
  end(outcome: AttemptOutcome): void;
}

/** The host's view of a run. Unlike middleware, it sees every attempt at every call, and no profile can leave it out. */
export interface RunMonitor {
  /** Throws to refuse the call. */
  beginModelCall(candidate: Candidate, request: ModelRequest, signal: AbortSignal): Promise<ModelAttempt>;
  /** What it gives is called with the result, or with none when the run ends first. */
  beginToolCall(tool: string, toolCallId: string, input: JsonObject): (result?: ToolResult | ToolTask) => void;
}
