import {
  type AgentProfile,
  type AgentStep,
  type Content,
  estimateTokens,
  type JournalEntry,
  type JsonObject,
  type LoadedChat,
  type StoodIn,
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
  /** The turns before it, and the chat's summary if that stands for none but those. */
  before: LoadedChat;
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
      ? [{ tool, input, status: observed.status ?? 'ok', output: observed.content, images: observed.images }]
      : [];
  });
}

/** A chat keeps only its latest summary, which may be younger than the run. Turns that fitted then had none. */
export function historyThen({ before, profile }: PastRun): LoadedChat {
  const { summary, messages, hasOlder } = before;
  const tokens = messages.reduce((sum, { content }) => sum + estimateTokens(content), 0);
  const didFit = !hasOlder && tokens <= (profile?.memory.contextTokens ?? Infinity);
  return summary && !didFit
    ? { summary, messages: messages.filter(({ position }) => position > summary.through) }
    : { messages };
}
