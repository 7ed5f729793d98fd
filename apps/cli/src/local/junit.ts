import type { ProfileFile, TestedCase } from '#local';
import { describeProblems, reasonsOf } from './test-report.js';

const NOT_XML = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

function escape(text: string): string {
  return text.replaceAll(NOT_XML, '\ufffd').replaceAll(/[<>&"\r]/g, (char) => `&#${char.charCodeAt(0)};`);
}

function element(name: string, attributes: Record<string, string | number | undefined>, inner = ''): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return `<${name}${given.map(([key, value]) => ` ${key}="${escape(String(value))}"`).join('')}>${inner}</${name}>\n`;
}

function counts(results: readonly TestedCase[], errors: number): Record<string, number> {
  return {
    tests: results.length + errors,
    failures: results.filter(({ passed }) => !passed).length,
    errors,
    time: results.reduce((sum, { durationMs }) => sum + durationMs, 0) / 1000,
  };
}

function testCase(result: TestedCase): string {
  const { name, file, line, durationMs, passed, failures, judgements } = result;
  const failure = passed ? '' : element('failure', { message: failures[0] }, escape(reasonsOf(result).join('\n')));
  const judged = judgements.map(({ model, reason }) => `Model-judged by ${model}: ${reason}`).join('\n');
  return element(
    'testcase',
    { name, classname: file, file, line, time: durationMs / 1000 },
    failure + (judged && element('system-out', {}, escape(judged))),
  );
}

/** A suite for each file. An invalid file is one case with an error. */
export function toJunit(results: readonly TestedCase[], invalid: readonly ProfileFile[]): string {
  const tested = [...new Set(results.map(({ file }) => file))].map((name) => {
    const own = results.filter(({ file }) => file === name);
    return element('testsuite', { name, ...counts(own, 0) }, `\n${own.map(testCase).join('')}`);
  });
  const broken = invalid.map((file) => {
    const error = element('error', { message: file.problems[0]?.message }, escape(describeProblems(file)));
    return element(
      'testsuite',
      { name: file.path, ...counts([], 1) },
      element('testcase', { name: 'is a valid profile', classname: file.path, file: file.path }, error),
    );
  });
  const whole = element(
    'testsuites',
    { name: 'stepwell', ...counts(results, invalid.length) },
    `\n${[...broken, ...tested].join('')}`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${whole}`;
}
