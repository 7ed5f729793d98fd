import type { Run, Step } from '#client';
import type { ModelCall, Usage } from '../api/types.js';

/** One thing that a run did. A tool call and its result are one activity. */
export interface Activity {
  seq: number;
  kind: 'model' | 'tool' | 'agent' | 'thought' | 'note';
  title: string;
  /** Of a tool or sub-agent. */
  status?: string;
  startedAt: number;
  /** Undefined while it goes on. */
  endedAt?: number;
  /** Before `startedAt`: for an approval, or for the calls ahead of it. */
  waitedMs?: number;
  usage?: Usage;
  callId?: string;
  input?: Record<string, unknown>;
  text?: string;
  childRunId?: string;
}

function ofModelCall({ seq, model, finish, durationMs, usage, createdAt }: ModelCall): Activity {
  const endedAt = Date.parse(createdAt);
  return { seq, kind: 'model', title: model, startedAt: endedAt - durationMs, endedAt, usage, text: finish };
}

function ofAction(action: Step, result: Step | undefined, run: Run): Activity {
  const pending = run.pending.find(({ callId }) => callId === action.toolCallId);
  const childRunId = result?.childRunId ?? pending?.childRunId;
  const askedAt = Date.parse(action.createdAt);
  const call = {
    seq: action.seq,
    kind: childRunId ? ('agent' as const) : ('tool' as const),
    title: action.tool ?? 'Tool',
    callId: action.toolCallId,
    input: action.toolInput,
    childRunId,
  };
  if (!result) {
    if (run.finishedAt)
      return { ...call, status: 'cancelled', startedAt: askedAt, endedAt: Date.parse(run.finishedAt) };
    return { ...call, status: pending && pending.kind !== 'task' ? 'waiting' : 'running', startedAt: askedAt };
  }
  const endedAt = Date.parse(result.createdAt);
  const startedAt = result.durationMs === undefined ? askedAt : endedAt - result.durationMs;
  const text = result.toolOutput ?? result.content;
  const waitedMs = Math.max(startedAt - askedAt, 0);
  return { ...call, status: result.status, startedAt, endedAt, waitedMs, usage: result.usage, text };
}

/** In the order in which they began. The answer is left out, since it is shown by itself. */
export function activitiesOf(run: Run, steps: Step[], modelCalls: ModelCall[] = []): Activity[] {
  const results = new Map(steps.filter(({ type }) => type === 'observation').map((step) => [step.toolCallId, step]));
  const ofSteps = steps.flatMap((step): Activity[] => {
    if (step.type === 'action')
      return [ofAction(step, step.toolCallId ? results.get(step.toolCallId) : undefined, run)];
    if (step.type === 'answer' || step.toolCallId || !step.content) return [];
    const at = Date.parse(step.createdAt);
    const [kind, title] =
      step.type === 'thought' ? (['thought', 'Thought'] as const) : (['note', 'Told to the model'] as const);
    return [{ seq: step.seq, kind, title, startedAt: at, endedAt: at, text: step.content }];
  });
  return [...ofSteps, ...modelCalls.map(ofModelCall)].toSorted((one, other) => one.seq - other.seq);
}
