import { CpuBudgetError, type Expectations, withinCpuBudget } from '#core';
import { comeInOrder, fits, isMatch, show, showCall, toPattern, unmatched } from './matching.js';
import type { Call, Outcome } from './results.js';

const MOST_CALLS_SHOWN = 10;

/** A sentence for each expectation that does not hold. The rubric is not looked at here. */
export function unmet(expect: Expectations, outcome: Outcome, wasAdmitted: (call: Call) => boolean): string[] {
  const ending = ofEnding(expect, outcome);
  if (ending) return [ending];
  const { output } = expect;
  return [
    ...ofAnswer(expect.answer ?? {}, outcome.answer ?? ''),
    ...(output === undefined || fits(outcome.output, output) ? [] : [`The output does not have ${show(output)}.`]),
    ...ofCalls(expect, outcome.toolCalls, wasAdmitted),
    ...ofCeilings(expect, outcome),
  ];
}

function ofEnding(expect: Expectations, { status, error }: Outcome): string | undefined {
  const wanted = expect.status ?? (expect.error === undefined ? 'completed' : 'failed');
  if (status === wanted && (expect.error ?? error?.code) === error?.code) return undefined;
  if (status === 'waiting') return 'The run waits on a client tool or a long task. Give that tool a canned result.';
  const what = error ? `failed with ${error.code}: ${error.message}` : `has ${status}.`;
  return wanted === 'completed'
    ? `The run ${what}`
    : `The run was to fail${expect.error ? ` with ${expect.error}` : ''}, but ${what}`;
}

function ofAnswer(expect: NonNullable<Expectations['answer']>, answer: string): string[] {
  const { equals, contains = [], notContains = [], matches, ignoreCase } = expect;
  const fold = (text: string): string => (ignoreCase ? text.toLowerCase() : text).normalize();
  const folded = fold(answer);
  return [
    ...(equals === undefined || fold(equals).trim() === folded.trim() ? [] : [`The answer is not ${show(equals)}.`]),
    ...[contains]
      .flat()
      .flatMap((text) => (folded.includes(fold(text)) ? [] : `The answer does not contain ${show(text)}.`)),
    ...[notContains]
      .flat()
      .flatMap((text) => (folded.includes(fold(text)) ? `The answer contains ${show(text)}.` : [])),
    ...(matches === undefined ? [] : ofPattern(new RegExp(matches, ignoreCase ? 'i' : ''), answer)),
  ];
}

function ofPattern(pattern: RegExp, answer: string): string[] {
  try {
    return withinCpuBudget(() => pattern.test(answer)) ? [] : [`The answer does not match ${String(pattern)}.`];
  } catch (error) {
    if (!(error instanceof CpuBudgetError)) throw error;
    return [`${String(pattern)} could not be matched: ${error.message}.`];
  }
}

/** A call that the profile refused, as for its input, meets no `called`. It still breaks a `notCalled`. */
function ofCalls(
  { called = [], notCalled = [], inOrder }: Expectations,
  tried: Call[],
  wasAdmitted: (call: Call) => boolean,
): string[] {
  const calls = tried.filter(wasAdmitted);
  const shown = tried
    .slice(0, MOST_CALLS_SHOWN)
    .map((call) => showCall(call) + (wasAdmitted(call) ? '' : ' (refused)'));
  const wanted = called.map(toPattern);
  const made = tried.length > 0 ? `The calls were: ${shown.join(', ')}.` : 'No tool was called.';
  const missing = unmatched(wanted, calls);
  const failures = missing.map((pattern) => `${showCall(pattern)} was not called. ${made}`);
  if (inOrder && missing.length === 0 && !comeInOrder(wanted, calls))
    failures.push(`The calls came in another order. ${made}`);
  for (const pattern of wanted.filter((each) => each.times !== undefined && !missing.includes(each))) {
    const count = calls.filter((call) => isMatch(call, pattern)).length;
    if (count !== pattern.times)
      failures.push(
        `${showCall(pattern)} was called ${count === 1 ? 'once' : `${count} times`}, not ${pattern.times}.`,
      );
  }
  for (const pattern of notCalled.map(toPattern)) {
    const call = tried.find((each) => isMatch(each, pattern));
    if (call) failures.push(`${showCall(call)} was called, and must not be.`);
  }
  return failures;
}

function ofCeilings(
  { maxIterations = Infinity, maxTokens = Infinity, maxCostUsd }: Expectations,
  { iterations, usage }: Outcome,
): string[] {
  const tokens = usage.inputTokens + usage.outputTokens;
  const cost = tokens === 0 ? 0 : usage.costUsd;
  const failures: string[] = [];
  if (iterations > maxIterations) failures.push(`It took ${iterations} iterations; the ceiling is ${maxIterations}.`);
  if (tokens > maxTokens) failures.push(`It used ${tokens} tokens; the ceiling is ${maxTokens}.`);
  if (maxCostUsd === undefined) return failures;
  if (cost === null)
    failures.push("`maxCostUsd` cannot be checked, since the model's price is not known. Set `price` on its provider.");
  else if (cost > maxCostUsd) failures.push(`It cost $${cost}; the ceiling is $${maxCostUsd}.`);
  return failures;
}
