import {
  AgentError,
  isList,
  isObject,
  type JsonObject,
  messageOf,
  ModelError,
  type ModelErrorKind,
  readBytes,
  retryAfterSeconds,
} from '#core';
import { countOf, listOf, objectOf, stringOf } from './fields.js';

const anyOf = (...patterns: string[]): RegExp => new RegExp(patterns.join('|'), 'i');

// Gemini's limit for a minute also says "exceeded your current quota", so that phrase decides nothing.
const QUOTA = anyOf(
  'insufficient_quota',
  'billing_error',
  'credit balance is too low',
  'insufficient balance',
  'ServiceQuotaExceeded',
  '(tokens|requests) per day',
  'exceeded_current_quota',
  'quotaId:\\S*(PerDay|Daily)',
);
const OVERFLOW = anyOf(
  '(prompt|input) is too long',
  'request[_ ]too[_ ]large',
  'context_length_exceeded',
  'exceeds? (the )?(available )?context',
  'maximum (context|prompt) length',
  'input token count.{0,40}exceeds the maximum',
  'reduce the length of the messages',
  'greater than the context length',
  'exceeded model token limit',
);
const REFUSAL = anyOf('content_filter', 'content_policy_violation');
const AUTH = anyOf(
  'authentication_error',
  'permission_error',
  'invalid_api_key',
  'API key (not valid|expired)',
  'Incorrect API key',
  'AccessDenied',
  'UnrecognizedClient',
);
const RATE_LIMIT = anyOf('rate_limit', 'Throttling');
const BAD_REQUEST = anyOf('invalid_request_error', 'invalid_prompt', 'ValidationException', 'not_found_error');
/** The request was fine, and the model wrote a broken call. */
const MODEL_SLIP = /tool_use_failed/;

function classify(status: number, text: string): ModelErrorKind {
  // A server that fails may echo the user's words.
  if (status === 402 || (status < 500 && QUOTA.test(text))) return 'quota';
  if (status < 500 && REFUSAL.test(text)) return 'refusal';
  if (status === 413 || OVERFLOW.test(text)) return 'overflow';
  if (status === 401 || status === 403 || AUTH.test(text)) return 'auth';
  if (/ModelNotReady|ModelStreamError|ModelError/i.test(text)) return 'overload';
  if (status === 429 || RATE_LIMIT.test(text)) return 'rate_limit';
  if (status >= 500 || status === 408 || status === 409) return 'overload';
  return status > 0 || BAD_REQUEST.test(text) ? 'bad_request' : 'overload';
}

/** No more of a failure's body is waited for. */
export const MAX_FAILURE_BYTES = 256 * 1024;

export const NO_REASON = 'no reason given';

/** Whether an event, or the body of a 200, is an error in one of the shapes that servers give it. */
export function reportsError(event: JsonObject): boolean {
  return event.type === 'error' || event.object === 'error' || Boolean(wrappedError(event));
}

function wrappedError({ error, choices, base_resp: miniMax }: JsonObject): unknown {
  return (
    error ||
    objectOf(listOf(choices)[0]).error ||
    (objectOf(miniMax).status_code ? { message: objectOf(miniMax).status_msg } : undefined)
  );
}

/** The innermost error object, and what all the layers say. A router puts its upstream's reason in `metadata.raw`. */
function unwrap(body: unknown): { fields: JsonObject; message: string } {
  let fields: JsonObject = {};
  const said: unknown[] = [];
  for (let layer = isList(body) ? body[0] : body; layer; layer = wrappedError(objectOf(layer))) {
    if (isObject(layer)) fields = layer;
    said.push(...(isObject(layer) ? [layer.message ?? layer.detail, objectOf(layer.metadata).raw] : [layer]));
  }
  const texts = said.filter(Boolean).map((each) => (typeof each === 'string' ? each : JSON.stringify(each)));
  return { fields, message: [...new Set(texts)].join(': ').slice(0, 5000) || NO_REASON };
}

/** `body` is the provider's error object, or anything that wraps it. `status` is 0 inside a stream. */
export function providerError(body: unknown, status = 0, headers?: Headers): ModelError {
  const { fields, message } = unwrap(body);
  const details = listOf(fields.details).map(objectOf);
  const quotas = details.flatMap(({ violations }) =>
    listOf(violations).map((each) => `quotaId:${stringOf(objectOf(each).quotaId)}`),
  );
  const text = [stringOf(fields.type), stringOf(fields.code), message, ...quotas].join(' ');
  const kind = classify(status || countOf(fields.status_code) || countOf(fields.code), text);

  const lead = status ? `The provider answered ${status}` : 'The provider reported an error in mid-stream';
  const hint = status === 404 ? " (check the model's name and the provider's baseUrl)" : '';
  const waits = [
    Number.parseFloat(headers?.get('retry-after-ms') ?? ''),
    (retryAfterSeconds(headers?.get('retry-after') ?? null) ?? Number.NaN) * 1000,
    ...details.map(({ retryDelay }) => Number.parseFloat(stringOf(retryDelay)) * 1000),
  ];
  const retry = { retryAfterMs: waits.find((wait) => wait >= 0), retryable: MODEL_SLIP.test(text) || undefined };
  return new ModelError(kind, `${lead}: ${message}${hint}`, retry);
}

/** For a response that is not a success, where no SDK has read it. */
export async function responseError(response: Response): Promise<ModelError> {
  const text = await readBytes(response, MAX_FAILURE_BYTES).then(
    (bytes) => new TextDecoder().decode(bytes),
    () => '',
  );
  try {
    return providerError(JSON.parse(text), response.status, response.headers);
  } catch {
    return providerError(text, response.status, response.headers);
  }
}

/** For what an SDK throws when it makes a request, and what a response body throws when it is read. */
export function transportError(thrown: unknown): AgentError {
  const { status, error, headers, message } = objectOf(thrown);
  if (typeof status === 'number') {
    return providerError(
      error ?? stringOf(message).replace(/^\d+ (status code \(no body\))?/, ''),
      status,
      headers as Headers | undefined,
    );
  }
  let cause = thrown;
  while (!(cause instanceof AgentError) && isObject(cause) && cause.cause) cause = cause.cause;
  if (cause instanceof AgentError) return cause;
  return new ModelError('network', `The connection to the provider failed: ${messageOf(cause)}`);
}

export function rethrowAsTransportError(error: unknown): never {
  throw transportError(error);
}

/** For a reply that the model itself got wrong, and may well get right the next time. */
export function modelSlip(reason: string): ModelError {
  return new ModelError('bad_request', `The model wrote a broken reply (${reason}).`, { retryable: true });
}

export function windowFull(): ModelError {
  return new ModelError('overflow', "The reply filled the model's context window.");
}
