import type { ServedCapabilities } from '../capabilities/capabilities.js';
import type { Source } from '../memory/background.js';
import type { Usage } from '../model/usage.js';
import type { RunError } from '../support/errors.js';
import type { JsonObject } from '../support/json.js';
import type { JournalEntry, PendingCall } from './journal.js';
import type { AgentStep } from './step.js';

export type Ending =
  | { status: 'completed'; answer: string; output: unknown }
  | { status: 'failed'; error: RunError }
  | { status: 'cancelled' }
  | { status: 'waiting' };

export interface AgentExecutionResult {
  status: Ending['status'];
  /** Null unless the run completed. */
  answer: string | null;
  /** The parsed answer, where the profile has a `responseFormat`; otherwise null. */
  output: unknown;
  error: RunError | null;
  pending: PendingCall[];
  steps: readonly AgentStep[];
  iterations: number;
  /** The run's thoughts, one after the other. */
  reasoning: string;
  usage: Usage;
  /** The model that was used last, and how it served each capability. Null when the run came to none. */
  model: string | null;
  capabilities: ServedCapabilities | null;
  /** The passages of `knowledge` that the model was shown. */
  sources: Source[];
  metadata: JsonObject;
  /** Give it to `resume` to go on with a waiting run. */
  journal: readonly JournalEntry[];
}
