import type { ProfileFile, TestedCase } from '#local';
import { counted, describeProblem, remarksOnCase } from '../support/wording.js';
import { plain } from '../terminal/plain.js';

const LONGEST_ANSWER = 400;

export function describeProblems({ path, problems }: ProfileFile): string {
  return plain(problems.map((problem) => describeProblem(path, problem)).join('\n'));
}

export function reasonsOf({ failures, new: { answer } }: TestedCase): string[] {
  if (answer === null) return failures;
  return [
    ...failures,
    `Answer: ${JSON.stringify(answer.slice(0, LONGEST_ANSWER))}${answer.length > LONGEST_ANSWER ? '…' : ''}`,
  ];
}

export function describeCase(result: TestedCase, startsFile: boolean): string {
  const { file, line, column, name, passed } = result;
  const details = passed ? [] : [`${file}:${line}:${column}`, ...reasonsOf(result)];
  const lines = [
    ...(startsFile ? [file] : []),
    `  ${passed ? 'pass' : 'FAIL'}  ${name}${remarksOnCase(result)}`,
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
  const parts = [
    `${results.length - failed} passed`,
    `${failed} failed`,
    invalid > 0 && `${counted(invalid, 'file')} invalid`,
    untested > 0 && `${counted(untested, 'file')} without cases`,
  ];
  return `\n${parts.filter(Boolean).join(', ')}. ${tokens} tokens${cost > 0 ? `, $${cost.toFixed(4)}` : ''}.`;
}
