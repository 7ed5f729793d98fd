import type { JSONRPCMessage, Transport } from '@modelcontextprotocol/client';
import { isList, isObject, type JsonObject } from '#core';

const KNOWN_BLOCKS = ['text', 'image', 'audio', 'resource', 'resource_link'];
const BROKEN_OFF = -32_000;

function withoutNulls(value: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(value).filter(([, item]) => item !== null));
}

function mendTool(tool: JsonObject): JsonObject {
  const { inputSchema, annotations, outputSchema: _, ...rest } = withoutNulls(tool);
  const schema = { ...(isObject(inputSchema) && withoutNulls(inputSchema)), type: 'object' };
  return { ...rest, inputSchema: schema, ...(isObject(annotations) && { annotations: withoutNulls(annotations) }) };
}

/** The SDK refuses a whole list or result for one slip in it, of the kinds that servers in other languages make. */
function mendResult(given: JsonObject): JsonObject {
  const result = withoutNulls(given);
  if (isList(result.tools))
    result.tools = result.tools
      .filter(isObject)
      .filter(({ name }) => typeof name === 'string')
      .map(mendTool);
  if (isList(result.content)) {
    const unknown = { type: 'text', text: '[Content of a kind that cannot be shown.]' };
    result.content = result.content.map((block) =>
      isObject(block) && KNOWN_BLOCKS.includes(block.type as string) ? withoutNulls(block) : unknown,
    );
  }
  return result;
}

/**
 * Stands between a connected transport and its client. The SDK would leave a request waiting whose stream has ended
 * without an answer; here it gets an error, with the reason that `lastError` gives.
 */
export function mendMessages(transport: Transport, lastError: () => string | undefined): void {
  const unanswered = new Set<unknown>();
  const deliver = transport.onmessage?.bind(transport);
  const send = transport.send.bind(transport);
  // oxlint-disable-next-line unicorn/prefer-add-event-listener -- the SDK has only this
  transport.onmessage = (message, extra) => {
    if ('id' in message && !('method' in message)) unanswered.delete(message.id);
    deliver?.(
      'result' in message ? ({ ...message, result: mendResult(message.result) } as JSONRPCMessage) : message,
      extra,
    );
  };
  transport.send = (message, options) => {
    if ('method' in message && message.method === 'notifications/cancelled')
      unanswered.delete(message.params?.requestId);
    if (!('method' in message && 'id' in message) || !message.method.startsWith('tools/'))
      return send(message, options);
    const { id } = message;
    unanswered.add(id);
    const onRequestStreamEnd = (): void => {
      const reason = `its reply broke off${lastError() ? ` (${lastError()})` : ''}, so the call may still have taken effect`;
      if (unanswered.delete(id)) deliver?.({ jsonrpc: '2.0', id, error: { code: BROKEN_OFF, message: reason } });
    };
    return send(message, { ...options, onRequestStreamEnd }).catch((error: unknown) => {
      unanswered.delete(id);
      throw error;
    });
  };
}
