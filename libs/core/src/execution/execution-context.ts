import type { ServedCapabilities } from '../capabilities/capabilities.js';
import type { ChatMessage } from '../context/agent-context.js';
import type { ModelReply, ModelRequest, ToolDefinition } from '../model/model.js';
import type { Usage } from '../model/usage.js';
import type { AgentProfile } from '../profile/profile.js';
import type { JsonObject } from '../support/json.js';
import type { Logger } from '../support/logger.js';
import type { RunIdentity } from '../tools/tool.js';
import type { ModelCallRecord } from './journal.js';
import type { AgentStep } from './step.js';

/** Where a reply's text goes while it streams. */
export interface ReplySink {
  answer(text: string): void;
  /** What was given as the answer so far turned out to be something else. */
  retract(): void;
  reasoning(text: string): void;
}

/** Makes the function that takes the text of one attempt at a reply, chunk by chunk. */
export type ReplyReader = (sink: ReplySink) => (chunk: string) => void;

export const streamAsAnswer: ReplyReader = (sink) => (chunk) => sink.answer(chunk);
export const streamNothing: ReplyReader = () => () => undefined;

/** One run's inside, as steppers and middleware see it. */
export interface ExecutionContext extends RunIdentity {
  readonly profile: AgentProfile;
  /** The profile's system prompt, rendered; empty when it has none. */
  readonly systemPrompt: string;
  /** The conversation up to and including the request that this run answers. */
  readonly history: readonly ChatMessage[];
  readonly tools: readonly ToolDefinition[];
  /** How the current model serves each. What is served as `none` is already missing from the fields above. */
  readonly capabilities: ServedCapabilities;
  /** The step being taken, counting from 1. */
  readonly iteration: number;
  readonly steps: readonly AgentStep[];
  /** What compaction leaves of `steps` for the model. A stepper builds its messages from these. */
  readonly visibleSteps?: readonly AgentStep[];
  readonly modelCalls: readonly ModelCallRecord[];
  readonly usage: Usage;
  /** Ends up in the result. Keep it plain JSON. */
  readonly metadata: JsonObject;
  readonly signal: AbortSignal;
  readonly logger: Logger;
  /** Calls the model with middleware and retries. Without a `reader`, all of its text streams as the answer. */
  callModel(request: ModelRequest, reader?: ReplyReader): Promise<ModelReply>;
}
