import type {
  AgentProfile,
  AgentStep,
  Content,
  Gauge,
  JournalEntry,
  JsonObject,
  LoadedChat,
  StoodIn,
  StoredMessage,
} from '#core';
import { type Call, callsIn, type Outcome, totalUsage } from './results.js';

/** A run that has ended, with what it began from. */
export interface PastRun extends Pick<Outcome, 'status' | 'answer' | 'output' | 'error' | 'iterations'> {
  id: string;
  version: number;
  /** Of its version. Undefined for a run that was imported from elsewhere. */
  profile: AgentProfile | undefined;
  user: string | undefined;
  variables: JsonObject;
  request: Content;
  /** The summary that it had, and the turns between that and its request. */
  before: LoadedChat;
  /** What had been learnt of its model's way of counting. */
  gauge: Gauge | undefined;
  /** For selectors. Only turns that the chat has indexed are searched. */
  older: {
    search(query: string, before: number, limit: number): Promise<StoredMessage[]>;
    read(after: number, before: number, limit: number): Promise<StoredMessage[]>;
  };
  /** The position of its turn. */
  seq: number;
  journal: readonly JournalEntry[];
  earlierSteps(this: void, runs: number): Promise<AgentStep[]>;
}

export function stepsOf({ journal }: PastRun): AgentStep[] {
  return journal.flatMap(({ kind, data }) => (kind === 'step' ? [data] : []));
}

export function pastOutcome(run: PastRun): Outcome {
  const { version, status, answer, output, error, iterations, journal } = run;
  const usage = totalUsage(journal.flatMap(({ kind, data }) => (kind === 'model' ? [data.usage] : [])));
  return { version, status, answer, output, error, toolCalls: callsIn(stepsOf(run)), iterations, usage };
}

/** The calls that got as far as a tool or a person. What the profile itself refused, another version may not. */
export function recordedCalls(run: PastRun): Array<Call & StoodIn> {
  const admitted = new Set(
    run.journal.flatMap(({ kind, data }) => (kind === 'started' || kind === 'pending' ? [data.callId] : [])),
  );
  const steps = stepsOf(run);
  const observations = new Map(
    steps.filter(({ type }) => type === 'observation').map((step) => [step.toolCallId, step]),
  );
  return steps.flatMap(({ type, tool = '', toolInput: input = {}, toolCallId = '' }) => {
    const observed = type === 'action' && admitted.has(toolCallId) && observations.get(toolCallId);
    return observed
      ? [
          {
            tool,
            input,
            status: observed.status ?? 'ok',
            output: observed.content,
            images: observed.images,
            madeWith: observed.toolInput,
          },
        ]
      : [];
  });
}
