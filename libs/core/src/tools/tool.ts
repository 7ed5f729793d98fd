import type { Static } from 'typebox';
import type { Source } from '../memory/background.js';
import type { ImagePart } from '../model/content.js';
import type { ToolSettings } from '../profile/profile.js';
import type { JsonObject } from '../support/json.js';

/** Whose run this is. None of it comes from the model. */
export interface RunIdentity {
  readonly runId: string;
  readonly tenantId?: string;
  readonly chatId?: string;
  readonly user?: string;
  readonly variables: JsonObject;
}

export interface ToolContext extends RunIdentity {
  /** Aborts on the tool's timeout and when the run ends. */
  readonly signal: AbortSignal;
  readonly toolCallId: string;
  /** The same for every attempt at this call, and for no other call. */
  readonly idempotencyKey: string;
  /** True when the tool has returned a `ToolTask` and is only asked how that stands. It must start nothing then. */
  readonly statusCheck: boolean;
  /** On a status check, the `state` that the tool last returned. */
  readonly state?: unknown;
  /** Tells watchers how the call is going. The model does not see it. */
  readonly progress: (text: string) => void;
}

export interface ToolResult {
  /** What the model reads. */
  output: string;
  /** Shown to the model after the output. */
  images?: ImagePart[];
  /** For the system: it is kept with the step and never sent to the model. */
  data?: unknown;
  /** @internal The passages in `output`. */
  sources?: Source[];
  isError?: boolean;
}

/** A class, so that a key named `sources` in another tool's result is not taken for these. */
export class FoundPassages {
  constructor(
    readonly output: string,
    readonly sources: Source[],
    readonly warnings: string[] = [],
  ) {}
}

/** The work goes on elsewhere. The run waits, and calls the tool again at growing intervals. */
export interface ToolTask {
  running: true;
  /** Plain JSON: all that a status check needs, possibly on another process. */
  state?: unknown;
  /** The least time before the next check. */
  retryAfterSeconds?: number;
}

type ToolReturn = string | ToolResult | ToolTask;

export interface Tool<Input = JsonObject> extends ToolSettings {
  name: string;
  description: string;
  inputSchema: JsonObject;
  /** Added to the system prompt, as it is. */
  instructions?: string;
  /** Inputs that are shown to the model with the description. */
  examples?: readonly JsonObject[];
  /** @internal Such calls of one step are made one after the other, since each may build on the one before. */
  isOrdered?: boolean;
  /** @internal The profile that answers its calls. */
  subAgent?: string;
  /** Gets input that fits the schema. What it throws becomes an error that the model sees. */
  execute(input: Input, context: ToolContext): ToolReturn | Promise<ToolReturn>;
}

/** A tool without `execute`: the run waits until its caller supplies the output. */
export type ClientTool = Omit<Tool, 'execute'> & { execute?: undefined };

/** Infers the type of `input` from the schema. */
export function defineTool<const Schema extends object>(
  tool: Omit<Tool<Static<Schema>>, 'inputSchema'> & { inputSchema: Schema },
): Tool {
  return tool as unknown as Tool;
}
