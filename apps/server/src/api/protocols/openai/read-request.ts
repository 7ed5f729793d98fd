import type { RouteInput, routes } from '#contract';
import { type Content, type Path, type ResponseFormat, textOf } from '#core';
import { invalid } from '../../http/api-error.js';
import { type Exchange, imageAt, toDefinition, Transcript } from '../exchange.js';
import { readCallId } from './call-ids.js';

export type CompletionRequest = RouteInput<typeof routes.createChatCompletion>['body'];

function contentOf(content: CompletionRequest['messages'][number]['content'], path: Path): Content {
  if (!Array.isArray(content)) return content ?? '';
  return content.map((part, index) =>
    part.type === 'text' || part.type === 'refusal'
      ? { type: 'text', text: part.text ?? part.refusal ?? '' }
      : imageAt(part.image_url?.url, [...path, index]),
  );
}

function formatOf({ response_format: format }: CompletionRequest): ResponseFormat | undefined {
  if (!format || format.type === 'text') return undefined;
  const { name = 'response', schema = { type: 'object' }, strict } = format.json_schema ?? {};
  return { name, schema, ...(strict && { strict }) };
}

/** `runId` is that of the calls which the last messages answer, if they are ours. */
export function readRequest(request: CompletionRequest): { exchange: Exchange; runId: string | undefined } {
  const transcript = new Transcript();
  let runId: string | undefined;
  for (const [index, message] of request.messages.entries()) {
    const content = contentOf(message.content, ['messages', index, 'content']);
    if (message.role === 'user') {
      transcript.user(content);
    } else if (message.role === 'assistant') {
      transcript.assistant(content);
      transcript.answers = [];
      for (const { id, function: called } of message.tool_calls ?? [])
        transcript.call(readCallId(id).callId, called.name, called.arguments ?? '');
    } else if (message.role === 'tool') {
      if (!message.tool_call_id) throw invalid([{ path: ['messages', index, 'tool_call_id'], message: 'is required' }]);
      const read = readCallId(message.tool_call_id);
      runId = read.runId;
      transcript.result(read.callId, textOf(content));
    } else {
      transcript.instruct(textOf(content));
    }
  }
  const { model, user, variables, tool_choice: choice } = request;
  const forced = typeof choice === 'object' ? choice?.function?.name : undefined;
  const offered = choice === 'none' ? [] : (request.tools ?? []).map((tool) => toDefinition(tool.function));
  const tools = offered.filter(({ name }) => name === (forced ?? name));
  if (tools.length === 0 && (forced !== undefined || choice === 'required'))
    throw invalid([{ path: ['tool_choice'], message: 'needs that tool in `tools`' }]);
  if (forced !== undefined || choice === 'required')
    transcript.instruct(`Do not answer before you have called ${tools.map(({ name }) => name).join(' or ')}.`);
  return {
    exchange: {
      profile: model,
      user: user ?? undefined,
      variables,
      transcript,
      brief: { tools, responseFormat: formatOf(request) },
    },
    runId,
  };
}
