import {
  AgentError,
  type AttemptOutcome,
  excerpt,
  type JsonObject,
  type ModelMessage,
  type ModelRequest,
  textOf,
  type Usage,
} from '#core';
import type { Claim } from '#store';
import type { Attributes, Span, Tracing } from './tracing.js';

// Spans by OpenTelemetry's conventions for generative AI. Each function gives undefined while tracing is off.

const LONGEST_CONTENT = 10_000;

const PROVIDER_NAMES: Record<string, string> = {
  'openai-chat': 'openai',
  'openai-responses': 'openai',
  'azure-openai': 'azure.ai.openai',
  gemini: 'gcp.gemini',
  vertex: 'gcp.vertex_ai',
  bedrock: 'aws.bedrock',
};

export function errorTypeOf({ error }: AttemptOutcome): string | undefined {
  if (error === undefined) return undefined;
  return error instanceof AgentError ? error.code : '_OTHER';
}

function ofModel(operation: string, protocol: string, model: string): Attributes {
  return {
    'gen_ai.operation.name': operation,
    'gen_ai.provider.name': PROVIDER_NAMES[protocol] ?? protocol,
    'gen_ai.request.model': model,
  };
}

export function ofUsage(usage: Usage | undefined): Attributes {
  return { 'gen_ai.usage.input_tokens': usage?.inputTokens, 'gen_ai.usage.output_tokens': usage?.outputTokens };
}

function toMessage(message: ModelMessage): JsonObject {
  const content = excerpt(textOf(message.content), LONGEST_CONTENT);
  if (message.role === 'tool')
    return { role: 'tool', parts: [{ type: 'tool_call_response', id: message.toolCallId, response: content }] };
  const calls = (message.role === 'assistant' && message.toolCalls) || [];
  return {
    role: message.role,
    parts: [...(content ? [{ type: 'text', content }] : []), ...calls.map((call) => ({ type: 'tool_call', ...call }))],
  };
}

/** One for each time that a worker has the run. */
export function runSpan(tracing: Tracing | undefined, { tenantId, run }: Claim): Span | undefined {
  return tracing?.start(`invoke_agent ${run.profileId}`, 'INTERNAL', run.traceparent, {
    'gen_ai.operation.name': 'invoke_agent',
    'gen_ai.agent.name': run.profileId,
    'gen_ai.agent.version': String(run.profileVersion),
    'gen_ai.conversation.id': run.hidden ? undefined : run.chatId,
    'stepwell.tenant.id': tenantId,
    'stepwell.run.id': run.id,
  });
}

export function chatSpan(
  tracing: Tracing | undefined,
  parent: string | undefined,
  protocol: string,
  model: string,
  { messages, generation }: ModelRequest,
): ((outcome: AttemptOutcome) => void) | undefined {
  if (!tracing) return undefined;
  const span = tracing.start(`chat ${model}`, 'CLIENT', parent, {
    ...ofModel('chat', protocol, model),
    'gen_ai.request.max_tokens': generation?.maxTokens,
    'gen_ai.request.temperature': generation?.temperature,
    'gen_ai.request.top_p': generation?.topP,
    'gen_ai.input.messages': tracing.capturesContent ? JSON.stringify(messages.map(toMessage)) : undefined,
  });
  return (outcome) => {
    const { reply } = outcome;
    const said =
      reply &&
      tracing.capturesContent &&
      toMessage({ role: 'assistant', content: reply.text, toolCalls: reply.toolCalls });
    const attributes = {
      ...ofUsage(outcome.usage),
      'gen_ai.response.finish_reasons': reply && [reply.finish],
      'gen_ai.output.messages': said ? JSON.stringify([{ ...said, finish_reason: reply.finish }]) : undefined,
    };
    span.end(attributes, errorTypeOf(outcome));
  };
}

export function embeddingsSpan(
  tracing: Tracing | undefined,
  parent: string | undefined,
  protocol: string,
  model: string,
): ((outcome: AttemptOutcome) => void) | undefined {
  const span = tracing?.start(`embeddings ${model}`, 'CLIENT', parent, ofModel('embeddings', protocol, model));
  return (
    span && ((outcome) => span.end({ 'gen_ai.usage.input_tokens': outcome.usage?.inputTokens }, errorTypeOf(outcome)))
  );
}

export function toolSpan(
  tracing: Tracing | undefined,
  parent: string | undefined,
  tool: string,
  callId: string,
  input: JsonObject,
): ((status: string, output: string | undefined) => void) | undefined {
  if (!tracing) return undefined;
  const content = (text: string | undefined): string | undefined =>
    tracing.capturesContent ? text && excerpt(text, LONGEST_CONTENT) : undefined;
  const span = tracing.start(`execute_tool ${tool}`, 'INTERNAL', parent, {
    'gen_ai.operation.name': 'execute_tool',
    'gen_ai.tool.name': tool,
    'gen_ai.tool.call.id': callId,
    'gen_ai.tool.call.arguments': content(JSON.stringify(input)),
  });
  return (status, output) =>
    span.end({ 'gen_ai.tool.call.result': content(output) }, status === 'error' ? 'tool_error' : undefined);
}
