import { setTimeout as sleep } from 'node:timers/promises';
import { tool, useLibrary } from '../support/library.js';

const agent = useLibrary();
const ADVICE = 'Compaction could not make it fit. Shorten the message, the system prompt or the list of tools.';
const AT_ONCE = { 'retry-after-ms': '1' };
const exhausted = (...details) => ({
  status: 'RESOURCE_EXHAUSTED',
  message: 'You exceeded your current quota.',
  details,
});

it.each([
  ['anthropic', 429, { type: 'rate_limit_error', message: 'Slow down.' }, 'rate_limit', 4],
  ['anthropic', 400, { type: 'invalid_request_error', message: 'Your credit balance is too low.' }, 'quota', 1],
  ['anthropic', 529, { type: 'overloaded_error', message: 'Overloaded' }, 'overload', 4],
  ['anthropic', 413, { type: 'request_too_large', message: 'Too big.' }, 'overflow', 1],
  ['anthropic', 401, { type: 'authentication_error', message: 'Bad key.' }, 'auth', 1],
  ['openai-chat', 429, { code: 'rate_limit_exceeded', message: 'Slow down.' }, 'rate_limit', 4],
  ['openai-chat', 429, { code: 'rate_limit_exceeded', message: 'Request too large for this model.' }, 'overflow', 1],
  ['openai-chat', 402, { message: 'Insufficient Balance' }, 'quota', 1],
  ['openai-chat', 400, { message: 'Incorrect API key provided.' }, 'auth', 1],
  ['openai-chat', 429, { message: 'Limit reached on requests per day.' }, 'quota', 1],
  ['openai-chat', 500, { message: 'Failed on: insufficient balance' }, 'overload', 4],
  ['openai-chat', 408, { message: 'Too slow.' }, 'overload', 4],
  ['openai-chat', 422, { message: 'Bad field.' }, 'bad_request', 1],
  ['openai-chat', 400, { code: 'tool_use_failed', message: 'The call was broken.' }, 'bad_request', 4],
  ['openai-responses', 429, { code: 'insufficient_quota', message: 'Pay up.' }, 'quota', 1],
  ['azure-openai', 400, { code: 'content_filter', message: 'Filtered.' }, 'refusal', 1],
  ['gemini', 429, exhausted({ violations: [{ quotaId: 'RequestsPerMinute' }] }), 'rate_limit', 4],
  ['gemini', 429, exhausted({ violations: [{ quotaId: 'RequestsPerDayPerProject' }] }), 'quota', 1],
  ['gemini', 400, { status: 'INVALID_ARGUMENT', message: 'API key not valid.' }, 'auth', 1],
  ['vertex', 503, { status: 'UNAVAILABLE', message: 'Overloaded.' }, 'overload', 4],
  ['bedrock', 429, { type: 'ThrottlingException', message: 'Too many tokens, please wait.' }, 'rate_limit', 4],
  ['bedrock', 429, { type: 'ThrottlingException', message: 'Too many tokens per day.' }, 'quota', 1],
  ['bedrock', 400, { type: 'ServiceQuotaExceededException', message: 'Over the limit.' }, 'quota', 1],
  ['bedrock', 429, { type: 'ModelNotReadyException', message: 'Not yet.' }, 'overload', 4],
  ['bedrock', 503, { type: 'ServiceUnavailableException', message: 'Down.' }, 'overload', 4],
  ['bedrock', 403, { type: 'AccessDeniedException', message: 'No access.' }, 'auth', 1],
])('%s: %i %j is %s after %i requests', async (protocol, status, error, kind, tries) => {
  const { run, requests } = agent(() => ({ status, error, headers: AT_ONCE }), { protocol });
  expect((await run()).error).toEqual({
    code: `model_${kind}`,
    message: `The provider answered ${status}: ${error.message}${kind === 'overflow' ? `\n${ADVICE}` : ''}`,
  });
  expect(requests).toHaveLength(tries);
});

it.each([
  'Your input exceeds the context window of this model.',
  "This endpoint's maximum context length is 8 tokens.",
  "This model's maximum prompt length is 8.",
  'Please reduce the length of the messages.',
  'Prompt contains 9 tokens, too large for model with 8 maximum context length',
  'the request exceeds the available context size',
  'tokens to keep is greater than the context length',
  'Your request exceeded model token limit: 8',
  'input length and `max_tokens` exceed context limit',
])('takes for overflow: %s', async (message) => {
  expect((await agent([{ status: 400, error: { message } }]).run()).error.code).toBe('model_overflow');
});

it.each([
  ['cerebras', 'model_overflow'],
  ['groq', 'model_bad_request'],
])('reads a 400 without a body from %s as %s', async (preset, code) => {
  expect((await agent([{ status: 400, error: null }], { connection: { preset } }).run()).error.code).toBe(code);
});

it.each([
  ['throttlingException', 'model_rate_limit'],
  ['modelStreamErrorException', 'model_overload'],
  ['internalServerException', 'model_overload'],
  ['validationException', 'model_bad_request'],
])("reads Bedrock's %s in mid-stream as %s", async (exception, code) => {
  const { run } = agent([{ text: 'Half', streamError: { exception, message: 'Stopped.' } }], {
    protocol: 'bedrock',
    connection: { maxRetries: 0 },
  });
  expect((await run()).error).toEqual({ code, message: expect.stringContaining('Stopped.') });
});

it("waits out Gemini's retryDelay, and asks again after a malformed call", async () => {
  const script = [
    { finish: 'MALFORMED_FUNCTION_CALL' },
    { status: 429, error: exhausted({ retryDelay: '1.2s' }) },
    'Done.',
  ];
  const { run, requests } = agent(script, { protocol: 'gemini' });
  expect((await run()).answer).toBe('Done.');
  expect(requests[2].receivedAt - requests[1].receivedAt).toBeGreaterThanOrEqual(1190);
});

it.each([
  { error: { message: 'Provider returned error', metadata: { raw: '{"message":"prompt is too long"}' } } },
  { error: 'Bad Request', message: 'The maximum context length is 8 tokens.' },
  { object: 'error', message: 'too large for model with 8 maximum context length' },
  { detail: 'The maximum context length is 8 tokens.' },
])('finds the reason in %j', async (wholeBody) => {
  expect((await agent([{ status: 400, error: { wholeBody } }]).run()).error.code).toBe('model_overflow');
});

it.each([
  ['data: {"object":"error","message":"maximum context length"}\n\n', 'model_overflow'],
  ['error: {"message":"exceeds the available context size"}\n\n', 'model_overflow'],
  ['data: {"choices":[{"error":{"message":"prompt is too long"}}]}\n\n', 'model_overflow'],
  ['event: error\ndata: prompt is too long\n\n', 'model_overflow'],
  ['data: {"choices":[{"finish_reason":"stop"}]}\n\ndata: {"error":{"code":402}}\n\ndata: [DONE]\n\n', 'model_quota'],
  ['{"error":{"code":429}}', 'model_rate_limit'],
  ['{"base_resp":{"status_code":1008,"status_msg":"insufficient balance"}}', 'model_quota'],
  ['data: {}\r\n\r\n[{\n  "error": {\n    "code": 429\n  }\n}]', 'model_rate_limit'],
])('reads %j after a 200 as %s', async (body, code) => {
  const inPieces = async function* () {
    for (const piece of body.match(/[^]{1,9}/g)) yield await sleep(1, piece);
  };
  expect((await agent([{ raw: inPieces() }], { connection: { maxRetries: 0 } }).run()).error.code).toBe(code);
});

it.each([
  ["input_value='My card is 41...PIN is 9876'", "input_value='[prompt]'"],
  [String.raw`near:Gr\u00fc\u00dfe aus K\u00f6ln und Bonn`, 'near:[prompt]'],
  ['bad call: 4111111111111111 + 987654321', 'bad call: [prompt]'],
  ["'messages' can't be empty", "'messages' can't be empty"],
])('gives the message %s as %s', async (message, shown) => {
  const script = [
    { calls: [{ name: 'any', input: { sum: '4111111111111111 + 987654321' } }] },
    { status: 400, error: { message } },
  ];
  const { error } = await agent(script, { tools: [tool('any', () => '')] }).say(
    'My card is 4111. Grüße aus Köln und Bonn. My PIN is 9876',
  );
  expect(error.message).toBe(`The provider answered 400: ${shown}`);
});
