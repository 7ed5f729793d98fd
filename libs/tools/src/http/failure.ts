import { AgentError, isObject } from '#core';

const NEVER_CONNECTED = /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UNREACH|CONNECT_TIMEOUT|CERT/;

/** `fetch` wraps what went wrong in an error that says nothing. */
export function causeOf(error: unknown): unknown {
  return isObject(error) && error.message === 'fetch failed' ? error.cause : error;
}

export function wasNeverSent(error: unknown): boolean {
  const cause = causeOf(error);
  return (
    cause instanceof AgentError ||
    cause instanceof RangeError ||
    (isObject(cause) && NEVER_CONNECTED.test(String(cause.code)))
  );
}
