import type { StepwellError } from '#client';
import { EXIT } from '../support/failure.js';
import { describeProblem } from '../support/wording.js';
import { note, print, printJson } from '../terminal/output.js';

export interface Outcome {
  id: string;
  file: string;
  result: 'created' | 'updated' | 'draft' | 'unchanged' | 'kept' | 'conflict' | 'invalid' | 'held' | 'skipped';
  version?: number;
  detail?: string;
  errors?: StepwellError['errors'];
  warnings?: string[];
}

export function hasFailed({ result }: Outcome): boolean {
  return ['conflict', 'invalid', 'held', 'skipped'].includes(result);
}

function show(outcome: Outcome): void {
  const { file, result, version, detail, errors = [], warnings = [] } = outcome;
  const line = `${result.padEnd(10)}${file}${version ? ` (version ${version})` : ''}${detail ? `: ${detail}` : ''}`;
  if (hasFailed(outcome)) note(line, 'red');
  else print(line);
  for (const error of errors) note(describeProblem(file, error));
  for (const warning of warnings) note(`${file}: warning: ${warning}`, 'yellow');
}

/** What was done before an error is reported too. */
export async function report(outcomes: AsyncIterable<Outcome>, { json }: { json?: boolean }): Promise<void> {
  const all: Outcome[] = [];
  try {
    for await (const outcome of outcomes) {
      all.push(outcome);
      if (!json) show(outcome);
      if (hasFailed(outcome)) process.exitCode = EXIT.failed;
    }
  } finally {
    if (json) printJson(all);
  }
}
