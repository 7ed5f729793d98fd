import type { Message, PendingCall, Run, Step } from '#client';
import { counted } from '../support/wording.js';
import { oneLine, plain, safeJson } from '../terminal/plain.js';

export function describeCost(costUsd: number | null): string {
  if (costUsd === null) return 'cost unknown';
  return costUsd > 0 && costUsd < 0.0001 ? '<$0.0001' : `$${costUsd.toFixed(4)}`;
}

export function describeUsage({ inputTokens, outputTokens, costUsd, estimated }: Run['usage']): string {
  const tokens = `${counted(inputTokens, 'token')} in, ${outputTokens.toLocaleString('en-US')} out`;
  return `${estimated ? 'about ' : ''}${tokens} · ${describeCost(costUsd)}`;
}

export function describeTurn({ usage, createdAt, finishedAt }: Run): string {
  const seconds = finishedAt && (Date.parse(finishedAt) - Date.parse(createdAt)) / 1000;
  return describeUsage(usage) + (typeof seconds === 'number' ? ` · ${seconds.toFixed(1)} s` : '');
}

export function describeCall(tool = 'tool', input: Record<string, unknown> = {}): string {
  const fields = Object.entries(input).map(([name, value]) => `${name}: ${safeJson(value)}`);
  return oneLine(`${tool}(${fields.join(', ')})`);
}

export function describePending(run: Run, { kind, tool, input, callId }: PendingCall): string {
  const call = describeCall(tool, input);
  if (kind === 'approval') return `Waits for approval of ${call}\n  stepwell runs approve ${run.id} ${callId}`;
  return `Waits for ${kind === 'client' ? 'a client to answer' : 'the end of'} ${call}`;
}

/** In full, with later lines indented. */
export function describeStep(step: Step): string {
  const outcome = [step.tool, step.status, step.durationMs !== undefined && `${step.durationMs} ms`].filter(Boolean);
  const body = {
    thought: step.content,
    answer: step.content,
    action: step.tool && describeCall(step.tool, step.toolInput),
    observation: [outcome.join(' · '), step.toolOutput ?? step.content].filter(Boolean).join('\n'),
  }[step.type];
  return (
    step.type.padEnd(13) +
    plain(body ?? '')
      .trimEnd()
      .replaceAll('\n', `\n${' '.repeat(13)}`)
  );
}

export function textOf({ content }: Pick<Message, 'content'>): string {
  return typeof content === 'string' ? content : content.map(({ text }) => text ?? '[image]').join('\n');
}
