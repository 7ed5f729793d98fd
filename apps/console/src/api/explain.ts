import { StepwellError } from '#client';

/** For refusals whose own words are meant for a program's author. */
const EXPLANATIONS: Record<string, string> = {
  unreachable: 'The server did not answer. Check that it is running, then try again.',
  version_conflict: 'Someone else has changed this profile. Review their change, then try again.',
  tests_not_passed: 'The live version requires tests, so this one stays a draft until its cases have passed a check.',
  already_settled: 'This call has already been answered, or has expired.',
  tenant_suspended: 'This tenant is suspended. Ask the operator to resume it.',
};

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof StepwellError && error.code === code;
}

/** What went wrong, in words for the person at the screen. */
export function explain(error: unknown): string {
  if (error instanceof StepwellError) return EXPLANATIONS[error.code] ?? error.message;
  return error instanceof Error ? error.message : String(error);
}
