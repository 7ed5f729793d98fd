import type { StepwellError } from '#client';

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

export function toTheSecond(isoTime: string): string {
  return isoTime.replace(/\.\d+/, '');
}

/** As `file:line:column`, which editors and terminals can follow. */
export function describeProblem(file: string, problem: StepwellError['errors'][number]): string {
  const { line = 1, column = 1, path, message } = problem;
  return `${file}:${line}:${column}: ${path && `${path}: `}${message}`;
}

/** What follows a case's name in a report; empty when there is nothing to remark. */
export function remarksOnCase(result: { attempts: number; passedAttempts: number; modelJudged: boolean }): string {
  const { attempts, passedAttempts, modelJudged } = result;
  const remarks = [attempts > 1 && `${passedAttempts} of ${attempts} passed`, modelJudged && 'model-judged'].filter(
    Boolean,
  );
  return remarks.length > 0 ? ` (${remarks.join(', ')})` : '';
}
