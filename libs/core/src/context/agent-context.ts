import { type Observable, Subject } from 'rxjs';
import type { AgentExecutionResult } from '../execution/result.js';
import type { AgentStep } from '../execution/step.js';
import type { Gauge } from '../memory/gauge.js';
import type { Selection } from '../memory/selectors.js';
import type { Content } from '../model/content.js';
import type { MemorySettings } from '../profile/profile.js';
import type { RunIdentity } from '../tools/tool.js';

export type ChatMessage =
  | {
      role: 'user';
      content: Content;
      /** Set on passages and earlier tool results, which a run adds to its history and no user wrote. */
      isBackground?: true;
    }
  | { role: 'assistant'; content: string };

export type LiveEvent =
  | { type: 'text.delta'; text: string }
  | { type: 'text.reset'; text: string }
  | { type: 'reasoning.delta'; text: string }
  | { type: 'tool.progress'; text: string; toolCallId: string };

export type AgentEvent =
  | LiveEvent
  | { type: 'run.started' }
  | { type: 'run.waiting' | 'run.finished'; result: AgentExecutionResult }
  | { type: 'message.added'; message: ChatMessage }
  | { type: 'step.added'; step: AgentStep };

export interface HistoryOptions extends MemorySettings {
  /** @internal */
  selection?: Selection;
  /** @internal */
  run?: RunIdentity & { signal: AbortSignal };
  /** The most that `summarize` takes. Default: `contextTokens`. */
  transcriptTokens?: number;
  /** Asks the run's model for a summary of what came before `recent`; undefined when it could give none. */
  summarize(transcript: string, recent: readonly ChatMessage[]): Promise<string | undefined>;
}

/** The conversation as the user sees it: their messages and the final answers, and never a run's steps. */
export abstract class AgentContext {
  /** @internal */
  gauge: Gauge | undefined;
  readonly #events = new Subject<AgentEvent>();
  #earlierRuns: Array<readonly AgentStep[]> = [];

  get events(): Observable<AgentEvent> {
    return this.#events;
  }

  emit(event: AgentEvent): void {
    this.#events.next(event);
  }

  /** @internal */
  keepSteps(steps: readonly AgentStep[], runs: number): void {
    this.#earlierRuns = [...this.#earlierRuns, steps].slice(-runs);
  }

  /** @internal */
  async earlierSteps(runs: number): Promise<readonly AgentStep[]> {
    return this.#earlierRuns.slice(-runs).flat();
  }

  abstract addMessage(message: ChatMessage): Promise<void>;

  /** The messages for the model, oldest first, ending with the request to answer. */
  abstract history(options: HistoryOptions): Promise<ChatMessage[]>;
}
