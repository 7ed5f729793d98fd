import { crc32 } from 'node:zlib';
import { argumentsOf, CACHED_TOKENS, chunksOf, hasRepeats, INPUT_TOKENS, OUTPUT_TOKENS, sign } from './common.js';
import { claudeBreaches } from './vendors.js';

const TOOL_NAME = /^[\w-]{1,64}$/;

function partsOf(messages) {
  return messages.flatMap(({ role, content }) =>
    content.flatMap((block) =>
      block.toolResult ? partsOf([{ role: 'tool', ...block.toolResult }]) : [{ role, ...block }],
    ),
  );
}

function read({ system, messages, toolConfig, outputConfig }) {
  const parts = partsOf(messages);
  return {
    system: system?.[0].text,
    turns: parts.filter(({ text }) => text).map(({ role, text }) => [role, text]),
    images: parts.flatMap(({ image }) => image?.source.bytes ?? []),
    tools: (toolConfig?.tools ?? []).map(({ toolSpec }) => toolSpec.name),
    schema: outputConfig && JSON.parse(outputConfig.textFormat.structure.jsonSchema.schema),
  };
}

function* breaches(body, { model }) {
  const { system, messages, toolConfig, inferenceConfig = {}, additionalModelRequestFields: extra } = body;
  if (model.includes('claude'))
    yield* claudeBreaches(model, { ...inferenceConfig, ...extra, schema: read(body).schema });
  if (inferenceConfig.temperature > 1) yield 'the temperature is at most 1';
  if ([toolConfig?.tools, system, inferenceConfig.stopSequences].some((list) => list?.length === 0)) yield 'empty list';
  if (inferenceConfig.stopSequences?.includes('') || system?.[0].text === '') yield 'empty text';
  for (const { toolSpec } of toolConfig?.tools ?? []) {
    if (!TOOL_NAME.test(toolSpec.name) || toolSpec.description === '' || toolSpec.inputSchema.json.type !== 'object')
      yield 'bad tool';
  }
  const parts = partsOf(messages);
  if (parts.some(({ text }) => text?.trim() === '')) yield 'blank text';
  const calls = parts.flatMap(({ toolUse }) => toolUse ?? []);
  if (calls.length > 0 && !toolConfig) yield 'toolConfig must be defined';
  if (calls.some(({ name, toolUseId }) => !TOOL_NAME.test(name) || !/^[\w.:-]{1,64}$/.test(toolUseId)))
    yield 'bad toolUse';
  if (hasRepeats(calls.map(({ toolUseId }) => toolUseId))) yield 'toolUse ids repeat';
  for (const { text, signature } of parts.flatMap(({ reasoningContent }) => reasoningContent?.reasoningText ?? []))
    if (signature !== sign('bedrock', text)) yield 'invalid signature';
  if (
    !/claude|nova/.test(model) &&
    (JSON.stringify(body).includes('"cachePoint":') || parts.some(({ toolResult }) => toolResult?.status))
  )
    yield 'unsupported for this model';
  const isMixed = ({ content }) =>
    content.some(({ toolResult }) => toolResult) && content.some(({ toolResult }) => !toolResult);
  if (
    !/claude|nova/.test(model) &&
    (messages.some(isMixed) || parts.some(({ role, image }) => role === 'tool' && image))
  )
    yield 'this model takes tool results only as text, in a turn of their own';
  if (/llama|mistral/.test(model) && messages.some(({ content }) => content[0].text && content.at(-1).toolUse))
    yield 'this model takes calls only in a turn of their own';
  let expected = [];
  for (const [index, { role, content }] of messages.entries()) {
    if (role !== (index % 2 === 0 ? 'user' : 'assistant')) yield 'roles must alternate';
    if (content.flatMap(({ toolResult }) => toolResult?.toolUseId ?? []).join() !== expected.join())
      yield 'toolUse and toolResult do not match';
    expected = content.flatMap(({ toolUse }) => toolUse?.toolUseId ?? []);
    if (
      extra?.thinking?.type === 'enabled' &&
      calls[0] &&
      expected[0] === calls[0].toolUseId &&
      !content[0].reasoningContent
    )
      yield 'the reasoning must come back';
  }
}

function uint32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** One message of AWS's event stream encoding. */
function frame(type, fields, kind = 'event') {
  const headers = Buffer.concat(
    Object.entries({ [`:${kind}-type`]: type, ':content-type': 'application/json', ':message-type': kind }).map(
      ([name, value]) => Buffer.from([name.length, ...Buffer.from(name), 7, 0, value.length, ...Buffer.from(value)]),
    ),
  );
  const payload = Buffer.from(JSON.stringify(fields));
  const prelude = Buffer.concat([uint32(16 + headers.length + payload.length), uint32(headers.length)]);
  const message = Buffer.concat([prelude, uint32(crc32(prelude)), headers, payload]);
  return Buffer.concat([message, uint32(crc32(message))]);
}

async function* stream({ text, reasoning, calls = [], finish, breaksOff, streamError, noUsage }, protocol) {
  const delta = (contentBlockIndex, fields) => frame('contentBlockDelta', { contentBlockIndex, delta: fields });
  yield frame('messageStart', { role: 'assistant' });
  if (reasoning) {
    yield delta(0, { reasoningContent: { text: reasoning } });
    yield delta(0, { reasoningContent: { signature: sign(protocol, reasoning) } });
  }
  for await (const chunk of chunksOf(text)) yield delta(1, { text: chunk ?? '' });
  for (const [position, call] of calls.entries()) {
    const toolUse = { toolUseId: call.id ?? `tooluse_${position}`, name: call.name };
    yield frame('contentBlockStart', { contentBlockIndex: 2 + position, start: { toolUse } });
    for await (const input of chunksOf(argumentsOf(call))) yield delta(2 + position, { toolUse: { input } });
  }
  if (streamError)
    yield frame(streamError.exception ?? 'serviceUnavailableException', { message: streamError.message }, 'exception');
  if (breaksOff || streamError) return;
  const stopReason =
    { length: 'max_tokens', refusal: 'content_filtered' }[finish] ?? (calls.length > 0 ? 'tool_use' : 'end_turn');
  yield frame('messageStop', { stopReason });
  const usage = {
    inputTokens: INPUT_TOKENS - CACHED_TOKENS,
    cacheReadInputTokens: CACHED_TOKENS,
    outputTokens: OUTPUT_TOKENS,
  };
  if (!noUsage) yield frame('metadata', { usage });
}

export const bedrock = {
  read,
  breaches,
  stream,
  contentType: 'application/vnd.amazon.eventstream',
  failure: ({ type, message }) => ({ body: { message }, headers: type && { 'x-amzn-errortype': type } }),
};
