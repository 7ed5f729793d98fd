import type { ProfileFile, TestedCase } from '#local';
import { plain } from './terminal/plain.js';

const LONGEST_ANSWER = 400;

export function describeProblems({ path: file, problems }: ProfileFile): string {
  return plain(
    problems
      .map(({ line, column, path, message }) => `${file}:${line}:${column}: ${path && `${path}: `}${message}`)
      .join('\n'),
  );
}

export function reasonsOf({ failures, new: { answer } }: TestedCase): string[] {
  if (answer === null) return failures;
  return [
    ...failures,
    `Answer: ${JSON.stringify(answer.slice(0, LONGEST_ANSWER))}${answer.length > LONGEST_ANSWER ? '…' : ''}`,
  ];
}

export function describeCase(result: TestedCase, startsFile: boolean): string {
  const { file, line, column, name, passed, attempts, passedAttempts, modelJudged } = result;
  const remarks = [attempts > 1 && `${passedAttempts} of ${attempts} passed`, modelJudged && 'model-judged'].filter(
    Boolean,
  );
  const details = passed ? [] : [`${file}:${line}:${column}`, ...reasonsOf(result)];
  const lines = [
    ...(startsFile ? [file] : []),
    `  ${passed ? 'pass' : 'FAIL'}  ${name}${remarks.length > 0 ? ` (${remarks.join(', ')})` : ''}`,
    ...details.flatMap((detail) => detail.split('\n')).map((detail) => `        ${detail}`),
  ];
  return plain(lines.join('\n'));
}

export function describeTotals(results: readonly TestedCase[], files: readonly ProfileFile[]): string {
  const failed = results.filter(({ passed }) => !passed).length;
  const invalid = files.filter(({ profile }) => !profile).length;
  const untested = files.filter(({ profile }) => profile && !profile.tests?.length).length;
  const tokens = results.reduce((sum, { usage }) => sum + usage.inputTokens + usage.outputTokens, 0);
  const cost = results.reduce((sum, { usage }) => sum + (usage.costUsd ?? 0), 0);
  const inFiles = (count: number): string => `${count} ${count === 1 ? 'file' : 'files'}`;
  const parts = [
    `${results.length - failed} passed`,
    `${failed} failed`,
    invalid > 0 && `${inFiles(invalid)} invalid`,
    untested > 0 && `${inFiles(untested)} without cases`,
  ];
  return `\n${parts.filter(Boolean).join(', ')}. ${tokens} tokens${cost > 0 ? `, $${cost.toFixed(4)}` : ''}.`;
}
