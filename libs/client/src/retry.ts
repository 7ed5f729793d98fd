import { StepwellError } from './error.js';

/** A connection that is silent for this long has been lost without notice. The server's heartbeat is more frequent. */
export const SILENCE_MS = 60_000;

const FIRST_DELAY_MS = 200;
const LONGEST_DELAY_MS = 5000;
const LONGEST_RETRY_AFTER_SECONDS = 60;
const GATEWAY_FAILURES = [0, 502, 504];

/** The request may or may not have taken effect. */
export function isDoubtful(error: unknown): boolean {
  return error instanceof StepwellError && GATEWAY_FAILURES.includes(error.status);
}

export function willPass(error: unknown): boolean {
  if (!(error instanceof StepwellError)) return false;
  if (error.status === 429) return (error.retryAfterSeconds ?? 0) <= LONGEST_RETRY_AFTER_SECONDS;
  return error.status === 503 || isDoubtful(error);
}

export function pause(failures: number, error: unknown, signal: AbortSignal | undefined): Promise<void> {
  const asked = error instanceof StepwellError ? (error.retryAfterSeconds ?? 0) * 1000 : 0;
  const backoff = Math.min(FIRST_DELAY_MS * 2 ** failures, LONGEST_DELAY_MS) * (0.5 + Math.random() / 2);
  signal?.throwIfAborted();
  return new Promise<void>((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const timer = setTimeout(wake, Math.max(asked, backoff));
    signal?.addEventListener('abort', wake);
  }).then(() => signal?.throwIfAborted());
}
