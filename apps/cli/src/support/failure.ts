import type { StepwellError } from '#client';
import { note } from '../terminal/output.js';
import { safeJson } from '../terminal/plain.js';

export const EXIT = { failed: 1, waiting: 3, interrupted: 130 } as const;

const HINTS: Record<string, string> = {
  unreachable: 'Is the server running? Start one with `stepwell serve`, or give --url.',
  unauthorized: 'Check --key or STEPWELL_KEY, and that it is a key of this server.',
};

/** By name, so that reporting an error does not load the client. */
export function refusalOf(error: unknown): StepwellError | undefined {
  return error instanceof Error && error.name === 'StepwellError' ? (error as StepwellError) : undefined;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function describeFailure(error: unknown): string {
  const hint = HINTS[refusalOf(error)?.code ?? ''];
  return hint ? `${messageOf(error)} ${hint}` : messageOf(error);
}

export function reportFailure(error: unknown, asJson: boolean): void {
  const { code = 'failed', status, errors } = refusalOf(error) ?? {};
  if (asJson) note(safeJson({ error: { code, message: messageOf(error), status, errors } }));
  else note(`stepwell: ${describeFailure(error)}`);
  process.exitCode = EXIT.failed;
}

/** Whether going on with the next file would only meet the same refusal. */
export function affectsAll(error: unknown): boolean {
  return [0, 401, 403, 429, 503].includes(refusalOf(error)?.status ?? -1);
}
