import { isImagePart } from '../model/content.js';
import type { Path, Problem } from '../schema/problem.js';
import { messageOf } from '../support/errors.js';
import { isList, isObject } from '../support/json.js';
import { describeUnknown } from '../text/suggest.js';
import type { PartialDefinition } from './check-profile.js';
import { toolSpec } from './profile.js';
import type { Expectations, TestCase } from './test-case.js';

export function caseName({ name }: Partial<TestCase>, index: number): string {
  return name ?? `case ${index + 1}`;
}

/** What was invalid has been taken out, and leaves holes in lists. */
function validParts(tests: ReadonlyArray<TestCase | undefined> = []): Array<Partial<TestCase>> {
  return tests.map((test) => test ?? {});
}

/** Every `expect` of the cases, with its place. */
export function expectationsIn(tests: PartialDefinition['tests']): Array<[Expectations, Path]> {
  const places = validParts(tests).flatMap((test, index): Array<[Expectations | undefined, Path]> => [
    [test.expect, ['tests', index, 'expect']],
    ...(isList(test.input) ? test.input : []).map((turn, at): [Expectations | undefined, Path] => [
      typeof turn === 'object' ? turn.expect : undefined,
      ['tests', index, 'input', at, 'expect'],
    ]),
  ]);
  return places.filter((place): place is [Expectations, Path] => place[0] !== undefined);
}

export function checkCases({ tests, tools = [], responseFormat }: PartialDefinition): Problem[] {
  const sources = tools
    .flatMap((entry) => (entry ? [toolSpec(entry)] : []))
    .flatMap(({ type, name }) => (type === 'mcp' || type === 'openapi' ? [name] : []));
  const names = new Set<string>();
  const ofCases = validParts(tests).flatMap((test, index) => {
    const problems = checkInput(test.input);
    const name = caseName(test, index);
    if (names.has(name)) problems.push({ path: ['name'], message: `there is already a case named \`${name}\`` });
    names.add(name);
    for (const source of Object.keys(test.toolLists ?? {}).filter((each) => !sources.includes(each)))
      problems.push({
        path: ['toolLists', source],
        message: describeUnknown('MCP or OpenAPI entry', source, sources),
        atKey: true,
      });
    return within(['tests', index], problems);
  });
  const ofExpectations = expectationsIn(tests).flatMap(([expect, path]) =>
    within(path, checkExpectations(expect, responseFormat !== undefined)),
  );
  return [...ofCases, ...ofExpectations];
}

function within(place: Path, problems: Problem[]): Problem[] {
  return problems.map((problem) => ({ ...problem, path: [...place, ...problem.path] }));
}

function checkInput(input: TestCase['input'] | undefined): Problem[] {
  if (!isList(input)) return [];
  if (input.length === 0) return [{ path: ['input'], message: 'must not be empty' }];
  return input.flatMap((turn, index) => {
    const parts: unknown[] = typeof turn === 'object' && isList(turn.content) ? turn.content : [];
    const isPart = (part: unknown): boolean =>
      isImagePart(part) || (isObject(part) && part.type === 'text' && typeof part.text === 'string');
    return parts.every(isPart)
      ? []
      : [{ path: ['input', index, 'content'], message: 'must be text, or text and image parts' }];
  });
}

/** Refuses what could never hold, and what would hold of anything. */
function checkExpectations(expect: Expectations, hasFormat: boolean): Problem[] {
  const problems: Problem[] = [];
  const report = (message: string, ...path: Path): number => problems.push({ path, message });
  try {
    RegExp(expect.answer?.matches ?? '');
  } catch (error) {
    report(`${messageOf(error)}. For any letter case, set \`ignoreCase: true\``, 'answer', 'matches');
  }
  const { ignoreCase: _, ...ofAnswer } = expect.answer ?? {};
  if (expect.answer && Object.values(ofAnswer).flat().length === 0)
    report('needs a text in `equals`, `contains`, `notContains` or `matches`', 'answer');
  if (expect.output !== undefined && !hasFormat) report('needs a profile with a `responseFormat`', 'output');
  if (expect.error !== undefined && expect.status === 'completed') report('a completed run has no error', 'error');
  if (expect.inOrder && !expect.called) report('needs `called`', 'inOrder');
  if (expect.judge !== undefined && expect.rubric === undefined) report('needs a `rubric`', 'judge');
  return problems;
}
