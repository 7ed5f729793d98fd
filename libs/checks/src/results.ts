import { addUsage, type AgentStep, type JsonObject, NO_USAGE, type RunError, type Usage } from '#core';

export interface Call {
  tool: string;
  input: JsonObject;
}

export interface Outcome {
  version?: number;
  status: 'queued' | 'running' | 'waiting' | 'completed' | 'failed' | 'cancelled';
  answer: string | null;
  output: unknown;
  error: RunError | null;
  toolCalls: Call[];
  iterations: number;
  usage: Usage;
}

export interface Judgement {
  rubric: string;
  passed: boolean;
  reason: string;
  model: string;
}

export interface CaseResult {
  kind: 'case';
  name: string;
  passed: boolean;
  failures: string[];
  attempts: number;
  passedAttempts: number;
  modelJudged: boolean;
  judgements: Judgement[];
  new: Outcome;
  usage: Usage;
}

export interface ReplayResult {
  kind: 'replay';
  runId: string;
  input: string;
  changed: boolean;
  changes: Array<'answer' | 'toolCalls' | 'status'>;
  divergences: Call[];
  old: Outcome;
  new: Outcome;
  usage: Usage;
}

export function callsIn(steps: readonly AgentStep[]): Call[] {
  return steps.flatMap(({ type, tool = '', toolInput = {} }) =>
    type === 'action' ? [{ tool, input: toolInput }] : [],
  );
}

/** A run that came to no model call has no price, and must not make the whole unknown. */
export function totalUsage(usages: readonly Usage[]): Usage {
  return usages.filter((usage) => usage.inputTokens + usage.outputTokens > 0).reduce(addUsage, NO_USAGE);
}

export function failedWith(error: RunError): Outcome {
  return { status: 'failed', answer: null, output: null, error, toolCalls: [], iterations: 0, usage: NO_USAGE };
}

export interface Totals {
  runs: number;
  failures: number;
  toolCalls: number;
  iterations: number;
  usage: Usage;
}

export function totalsOf(outcomes: readonly Outcome[]): Totals {
  return {
    runs: outcomes.length,
    failures: outcomes.filter(({ status }) => status === 'failed').length,
    toolCalls: outcomes.reduce((sum, { toolCalls }) => sum + toolCalls.length, 0),
    iterations: outcomes.reduce((sum, { iterations }) => sum + iterations, 0),
    usage: totalUsage(outcomes.map(({ usage }) => usage)),
  };
}
