import type { RouteInput, routes } from '#contract';
import { type CallResolution, type Content, isObject, type Path, textOf } from '#core';
import { invalid } from '../../http/api-error.js';
import { type Exchange, imageAt, toDefinition, Transcript } from '../exchange.js';

export type AgUiRequest = RouteInput<typeof routes.runAgUi>['body'];

/** Before version 1, an image was a `binary` part. */
function contentOf(content: AgUiRequest['messages'][number]['content'], path: Path): Content {
  if (!Array.isArray(content)) return typeof content === 'string' ? content : '';
  return content.map(({ type, text = '', source, ...binary }, index) => {
    if (type === 'text') return { type, text };
    const { url, data, mimeType } = source
      ? { ...source, url: source.value, data: source.type === 'data' && source.value }
      : binary;
    const isImage = type === 'image' || mimeType?.startsWith('image/');
    return imageAt(isImage ? (data ? `data:${mimeType};base64,${data}` : url) : undefined, [...path, index]);
  });
}

function decisionOf({ status, payload }: NonNullable<AgUiRequest['resume']>[number], path: Path): CallResolution {
  const { approved, editedArgs, reason } = isObject(payload)
    ? payload
    : { approved: payload, editedArgs: undefined, reason: undefined };
  if (status === 'cancelled' || approved === false)
    return { decision: 'deny', ...(typeof reason === 'string' && { reason: reason.slice(0, 10_000) }) };
  if (approved !== true) throw invalid([{ path, message: 'must be `{ approved: true }` or `{ approved: false }`' }]);
  return { decision: 'approve', ...(isObject(editedArgs) && { input: editedArgs }) };
}

export function readRequest(profile: string, user: string | undefined, request: AgUiRequest): Exchange {
  const transcript = new Transcript();
  for (const [index, { role, content: given, toolCalls, toolCallId, error }] of request.messages.entries()) {
    const content = contentOf(given, ['messages', index, 'content']);
    if (role === 'user') transcript.user(content);
    if (role === 'system' || role === 'developer') transcript.instruct(textOf(content));
    if (role === 'tool')
      transcript.result(toolCallId ?? '', [error && `It failed: ${error}`, textOf(content)].filter(Boolean).join('\n'));
    if (role === 'assistant') transcript.assistant(content);
    for (const { id, function: called } of toolCalls ?? []) transcript.call(id, called.name, called.arguments ?? '');
  }
  for (const [index, entry] of (request.resume ?? []).entries())
    transcript.decision(entry.interruptId, decisionOf(entry, ['resume', index, 'payload']));
  for (const { description, value } of request.context ?? [])
    transcript.instruct(`Context from the application. ${description}:\n${value}`);
  return {
    profile,
    user,
    thread: request.threadId,
    transcript,
    brief: { tools: (request.tools ?? []).map(toDefinition) },
  };
}
