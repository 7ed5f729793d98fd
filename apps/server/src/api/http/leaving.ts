import type { FastifyReply } from 'fastify';

/** Aborts when the connection closes, or at once if the caller has left already. */
export function leavingOf({ raw }: FastifyReply): AbortSignal {
  const left = new AbortController();
  if (raw.destroyed) left.abort();
  raw.once('close', () => left.abort());
  return left.signal;
}
