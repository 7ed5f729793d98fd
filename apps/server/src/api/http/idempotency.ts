import type { Route } from '#contract';
import { sortedJson } from '#core';
import { claimKey, type EarlierRequest, type IdempotentRequest, type Queryable, recordMade } from '#store';
import { sha256 } from '../../security/keyring.js';
import type { Caller } from '../auth/caller.js';
import { ApiError, invalid } from './api-error.js';

const MAX_KEY_LENGTH = 256;

/** Undefined for a request that has no key. */
export type Idempotency = IdempotentRequest | undefined;

function hash(value: unknown): string {
  return sha256(sortedJson(value)).toString('base64url');
}

/** A user is the same caller with any of their tokens, so a retry survives a renewal. No caller is the operator. */
export function idempotencyOf(
  key: string | undefined,
  caller: Caller | undefined,
  { path }: Route,
  { params, body }: Record<'params' | 'body', unknown>,
): Idempotency {
  if (key === undefined) return undefined;
  if (key === '' || key.length > MAX_KEY_LENGTH) {
    throw invalid([{ path: ['Idempotency-Key'], message: `must be 1 to ${MAX_KEY_LENGTH} characters` }]);
  }
  const who = caller?.role === 'user' ? ['user', caller.user] : ['key', caller?.keyId];
  return { key: hash([who, path, params, key]), body: hash(body ?? null) };
}

export function checkSameBody(request: IdempotentRequest, earlier: EarlierRequest): void {
  if (earlier.body === request.body) return;
  throw new ApiError(422, 'idempotency_key_reused', 'This Idempotency-Key was used for a request with another body.');
}

/**
 * Runs `make` unless the key has done so already; then `repeat` gets what it noted down. The note commits with what was
 * made, so a request that failed leaves its key free. Note down ids, and never a credential.
 */
export async function once<Result, Note>(
  tx: Queryable,
  request: Idempotency,
  steps: { make(): Promise<Result>; note(result: Result): Note; repeat(note: Note): Result | Promise<Result> },
): Promise<Result> {
  if (!request) return steps.make();
  const earlier = await claimKey(tx, request);
  if (earlier) {
    checkSameBody(request, earlier);
    return steps.repeat(earlier.made as Note);
  }
  const result = await steps.make();
  await recordMade(tx, request.key, steps.note(result));
  return result;
}
