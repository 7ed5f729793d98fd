import { argumentsOf, CACHED_TOKENS, chunksOf, INPUT_TOKENS, isJsonObject, OUTPUT_TOKENS, sign } from './common.js';
import { OPENAI_NAME, OPENAI_REASONING_MODEL, openAiFormatBreaches, openAiToolBreaches } from './vendors.js';

function read({ messages, tools = [], response_format }) {
  const parts = messages.flatMap(({ role, content }) =>
    (Array.isArray(content) ? content : [{ text: content }]).map((part) => ({ role, ...part })),
  );
  return {
    system: parts.find(({ role }) => role === 'system')?.text,
    turns: parts.filter(({ role, text }) => role !== 'system' && text).map(({ role, text }) => [role, text]),
    images: parts.flatMap(({ image_url }) => image_url?.url.replace(/^data:.*base64,/, '') ?? []),
    tools: tools.map((tool) => tool.function.name),
    schema: response_format?.json_schema.schema,
  };
}

function* breaches({ messages, tools, response_format, ...rest }, { model }) {
  yield* openAiToolBreaches(tools?.map((tool) => tool.function));
  yield* openAiFormatBreaches(response_format?.json_schema);
  if (OPENAI_REASONING_MODEL.test(model) && ['max_tokens', 'temperature', 'top_p', 'stop'].some((key) => key in rest))
    yield 'unsupported parameter for a reasoning model';
  if (rest.stop?.length > 4) yield 'too many stop sequences';
  if (rest.stream_options && !rest.stream) yield 'stream_options needs stream';
  if (model.startsWith('o1-mini') && messages.some(({ role }) => role === 'system')) yield 'unsupported role';
  if (model.startsWith('mistral') && messages.at(-1).role === 'assistant') yield 'bad last role';
  let unanswered = [];
  for (const [index, message] of messages.entries()) {
    if (message.role === 'tool') {
      if (!unanswered.includes(message.tool_call_id)) yield 'tool message without its call';
      if (typeof message.content !== 'string') yield 'a tool message holds only text';
      if (model.startsWith('mistral') && messages[index + 1]?.role === 'user') yield 'user directly after tool';
      unanswered = unanswered.filter((id) => id !== message.tool_call_id);
      continue;
    }
    if (unanswered.length > 0) yield 'tool call without its result';
    if (message.tool_calls?.length === 0) yield 'tool_calls is empty';
    if (model.startsWith('deepseek') && message.tool_calls && !message.reasoning_content)
      yield 'reasoning_content must come back';
    for (const { id, function: call } of message.tool_calls ?? []) {
      if (!id || id.length > 40 || unanswered.includes(id)) yield 'bad call id';
      if (model.startsWith('mistral') && !/^[a-zA-Z0-9]{9}$/.test(id)) yield 'a call id has 9 letters and digits';
      if (!OPENAI_NAME.test(call.name) || !isJsonObject(call.arguments)) yield 'bad call in history';
      unanswered.push(id);
    }
  }
  if (unanswered.length > 0) yield 'tool call without its result';
}

async function* stream(
  { text, reasoning, calls = [], finish, breaksOff, streamError, noUsage, inputTokens = INPUT_TOKENS },
  protocol,
) {
  const event = (data) => `data: ${JSON.stringify(data)}\n\n`;
  const delta = (fields, finish_reason = null) => event({ choices: [{ index: 0, delta: fields, finish_reason }] });
  yield delta({ role: 'assistant', content: '' });
  if (reasoning) {
    const signed = { type: 'reasoning.text', text: reasoning, signature: sign(protocol, reasoning) };
    yield delta({ reasoning_content: reasoning, reasoning_details: [signed] });
  }
  for await (const content of chunksOf(text)) yield content === null ? ': ping\n\n' : delta({ content });
  for (const [position, call] of calls.entries()) {
    const { index = position, id = `call_${position}`, name } = call;
    yield delta({ tool_calls: [{ index, id, type: 'function', function: { name, arguments: '' } }] });
    for await (const part of chunksOf(argumentsOf(call)))
      yield delta({ tool_calls: [{ index, function: { arguments: part } }] });
  }
  if (streamError) yield event({ error: streamError });
  if (breaksOff || streamError) return;
  yield delta(
    {},
    { length: 'length', refusal: 'content_filter' }[finish] ?? (calls.length > 0 ? 'tool_calls' : 'stop'),
  );
  const usage = {
    prompt_tokens: inputTokens,
    completion_tokens: OUTPUT_TOKENS,
    prompt_tokens_details: { cached_tokens: CACHED_TOKENS },
    completion_tokens_details: { reasoning_tokens: reasoning ? 5 : 0 },
  };
  if (!noUsage) yield event({ choices: [], usage });
  yield 'data: [DONE]\n\n';
}

export const openAiChat = { read, breaches, stream, failure: (error) => ({ body: { error } }) };
