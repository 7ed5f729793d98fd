import type { Source } from '../memory/background.js';
import type { Content, ImagePart } from '../model/content.js';
import type { ProviderReplay } from '../model/model.js';
import type { Usage } from '../model/usage.js';
import type { JsonObject } from '../support/json.js';

export type ObservationStatus = 'ok' | 'error' | 'denied' | 'cancelled' | 'unknown';

/** A message from the user that joins a run in progress. */
export interface Steering {
  content: Content;
  /** Its number in the conversation, when that holds it already. */
  seq?: number;
}

/** What a stepper needs to rebuild its messages. It is stored with the step, and the server never shows it. */
export interface StepNotes {
  /** What a thought is, when it is not the model's visible text: its reasoning, or an answer that was refused. */
  origin?: 'reasoning' | 'answer';
  /** What an observation without a tool call corrects. */
  corrects?: 'reply' | 'output';
  /** On an observation that is a steering message. `content` is set only when that is more than text. */
  steering?: Partial<Steering>;
  /** Why an action's input could not be read. Such an action is never run. */
  inputError?: string;
  /** On an action whose tool came from a source: that source, and the tool's name there. */
  from?: { source: string; name: string };
  /** On an action that calls a sub-agent: its profile. */
  subAgent?: string;
  providerCallId?: string;
  /** The input as the model wrote it, where serialising `toolInput` would give other text. */
  rawInput?: string;
  replay?: ProviderReplay;
}

export interface AgentStep {
  type: 'thought' | 'action' | 'observation' | 'answer';
  /** An observation's content is what the model reads. */
  content: string;
  /** Counts from 1; the steps that follow from one reply share it. */
  iteration: number;
  tool?: string;
  toolCallId?: string;
  toolInput?: JsonObject;
  status?: ObservationStatus;
  /** A tool result's `data`. */
  data?: unknown;
  /** A tool result's images, which the model is shown. */
  images?: ImagePart[];
  /** The passages in a search's output. */
  sources?: Source[];
  /** How long an observed call took. */
  durationMs?: number;
  /** On the observation of a sub-agent: its run, and what that and its own sub-agents used. */
  childRunId?: string;
  usage?: Usage;
  notes?: StepNotes;
}

export type NewStep = Omit<AgentStep, 'iteration'>;

export type ActionStep = AgentStep & { type: 'action'; tool: string; toolCallId: string; toolInput: JsonObject };

export function isAction(step: AgentStep): step is ActionStep {
  return step.type === 'action';
}
