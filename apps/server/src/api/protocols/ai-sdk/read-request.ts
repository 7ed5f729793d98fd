import type { RouteInput, routes } from '#contract';
import { type ContentPart, type Path, showValue, textOf } from '#core';
import { invalid } from '../../http/api-error.js';
import { type Exchange, imageAt, Transcript } from '../exchange.js';

export type UiMessageRequest = RouteInput<typeof routes.sendUiMessages>['body'];
type Parts = NonNullable<UiMessageRequest['message']>['parts'];

function contentOf(parts: Parts, path: Path): ContentPart[] {
  return parts.flatMap(({ type, text = '', url, mediaType }, index): ContentPart[] => {
    if (type === 'file') return [imageAt(mediaType?.startsWith('image/') ? url : undefined, [...path, index])];
    return type === 'text' ? [{ type, text }] : [];
  });
}

function readAssistant(parts: Parts, transcript: Transcript): void {
  for (const { type, text = '', toolCallId, toolName, state, input, output, errorText, approval } of parts) {
    if (type === 'text') transcript.assistant(text);
    if (toolCallId === undefined) continue;
    transcript.call(toolCallId, toolName ?? type.replace(/^tool-/, ''), JSON.stringify(input ?? {}));
    if (state === 'output-available') transcript.result(toolCallId, showValue(output ?? ''));
    if (state === 'output-error') transcript.result(toolCallId, `It failed: ${errorText ?? ''}`);
    if (state !== 'approval-responded') continue;
    const reason = approval?.reason?.slice(0, 10_000);
    transcript.decision(toolCallId, approval?.approved ? { decision: 'approve' } : { decision: 'deny', reason });
  }
}

export function readRequest(
  profile: string,
  user: string | undefined,
  { id, messages, message }: UiMessageRequest,
): Exchange {
  const all = messages ?? (message && [message]);
  if (!all) throw invalid([{ path: ['messages'], message: 'is required' }]);
  const transcript = new Transcript();
  for (const [index, { role, parts }] of all.entries()) {
    const path = messages ? ['messages', index, 'parts'] : ['message', 'parts'];
    if (role === 'assistant') readAssistant(parts, transcript);
    else if (role === 'user') transcript.user(contentOf(parts, path));
    else transcript.instruct(textOf(contentOf(parts, path)));
  }
  return { profile, user, thread: id, transcript, isPartial: !messages, brief: {} };
}
