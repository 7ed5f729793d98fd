import type { Output } from '#client';
import { describeCall, describeUsage } from '../runs/describe.js';
import { counted, remarksOnCase } from '../support/wording.js';
import { oneLine } from '../terminal/plain.js';
import { fitted } from '../terminal/width.js';

type Check = Output<'getCheck'>;
type Result = Check['results'][number];

const LONGEST_TEXT = 400;

function quoted(text: string): string {
  return `"${fitted(oneLine(text), LONGEST_TEXT)}"`;
}

function ending({ status, answer, error }: Result['new']): string {
  return answer === null ? `${status}${error ? ` (${error.code})` : ''}` : quoted(answer);
}

function calls(made: Result['new']['toolCalls']): string {
  return fitted(made.map(({ tool, input }) => describeCall(tool, input)).join(', '), LONGEST_TEXT) || 'none';
}

function describeResult(result: Result): string[] {
  if (result.kind === 'case') {
    const { name, passed, failures } = result;
    const heading = `${passed ? 'pass   ' : 'FAIL   '}  ${oneLine(name)}${remarksOnCase(result)}`;
    return passed
      ? [heading]
      : [heading, ...failures.flatMap((failure) => failure.split('\n')), `Answer: ${ending(result.new)}`];
  }
  const { changed, changes, runId, input, old, divergences } = result;
  if (!changed) return [];
  return [
    `changed  ${quoted(input)} (run ${runId})`,
    `Before: ${ending(old)}`,
    `After:  ${ending(result.new)}`,
    ...(changes.includes('toolCalls')
      ? [`Calls before: ${calls(old.toolCalls)}`, `Calls after:  ${calls(result.new.toolCalls)}`]
      : []),
    ...(divergences.length > 0 ? [`Not recorded, so answered with an error: ${calls(divergences)}`] : []),
  ];
}

export function describeCheck({ profile, version, results, passed, failed, changed, totals, usage }: Check): string {
  const entries = results.map(describeResult).filter((lines) => lines.length > 0);
  const replayed = totals.new.runs > 0 ? `; ${changed} of ${counted(totals.new.runs, 'replayed run')} changed` : '';
  return [
    `${profile}, version ${version}`,
    ...entries.map((lines) => `  ${lines.join(`\n${' '.repeat(11)}`)}`),
    `\n${passed} passed, ${failed} failed${replayed}.`,
    describeUsage(usage),
  ].join('\n');
}
