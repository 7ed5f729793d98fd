import {
  type CallPattern,
  describeUnknown,
  excerpt,
  formatProblems,
  inputProblems,
  isList,
  isObject,
  type ToolDefinition,
} from '#core';
import type { Call } from './results.js';

/** Objects may have more fields than are expected, at any depth. Lists have the same items, in the same order. */
export function fits(actual: unknown, expected: unknown): boolean {
  if (isList(expected))
    return (
      isList(actual) && actual.length === expected.length && expected.every((item, index) => fits(actual[index], item))
    );
  if (!isObject(expected)) return actual === expected;
  return (
    isObject(actual) &&
    Object.entries(expected).every(([key, item]) => Object.hasOwn(actual, key) && fits(actual[key], item))
  );
}

export type Pattern = Exclude<CallPattern, string>;

export function toPattern(pattern: CallPattern): Pattern {
  return typeof pattern === 'string' ? { tool: pattern } : pattern;
}

/** Why no valid call could match. */
export function slipIn({ tool, input = {} }: Pattern, tools: readonly ToolDefinition[]): string | undefined {
  const found = tools.find(({ name }) => name === tool);
  if (!found)
    return describeUnknown(
      'tool',
      tool,
      tools.map(({ name }) => name),
    );
  const { properties, additionalProperties } = found.inputSchema;
  const known = isObject(properties) && !additionalProperties ? Object.keys(properties) : [];
  const stray = known.length > 0 ? Object.keys(input).find((key) => !known.includes(key)) : undefined;
  if (stray !== undefined) return describeUnknown('argument', stray, known);
  const problems = inputProblems(found, input).filter(({ path }) => isLeaf(path.reduce<unknown>(childOf, input)));
  return problems.length > 0 ? formatProblems(problems) : undefined;
}

function childOf(value: unknown, key: string | number): unknown {
  return isList(value) ? value[Number(key)] : isObject(value) ? value[key] : undefined;
}

/** What a pattern leaves out is no fault, so only what it gives is held to the schema. */
function isLeaf(value: unknown): boolean {
  return value !== undefined && typeof value !== 'object';
}

export function isMatch(call: Call, { tool, input = {} }: Pattern): boolean {
  return call.tool === tool && fits(call.input, input);
}

/** The patterns that are left over when each needs a call of its own. A loose pattern gives its call up to a stricter one. */
export function unmatched(patterns: readonly Pattern[], calls: readonly Call[]): Pattern[] {
  const candidates = new Map(patterns.map((pattern) => [pattern, calls.filter((call) => isMatch(call, pattern))]));
  const holders = new Map<Call, Pattern>();
  const assign = (pattern: Pattern, seen: Set<Call>): boolean => {
    const own = candidates.get(pattern) ?? [];
    const call =
      own.find((each) => !holders.has(each)) ??
      own.find((each) => !seen.has(each) && assign(holders.get(each) as Pattern, seen.add(each)));
    if (call) holders.set(call, pattern);
    return call !== undefined;
  };
  return patterns.filter((pattern) => !assign(pattern, new Set()));
}

export function comeInOrder(patterns: readonly Pattern[], calls: readonly Call[]): boolean {
  let next = 0;
  for (const call of calls) if (next < patterns.length && isMatch(call, patterns[next] as Pattern)) next++;
  return next === patterns.length;
}

export function show(value: unknown): string {
  return excerpt(JSON.stringify(value), 300);
}

export function showCall({ tool, input = {} }: Pattern): string {
  return Object.keys(input).length > 0 ? `${tool}(${show(input)})` : tool;
}
