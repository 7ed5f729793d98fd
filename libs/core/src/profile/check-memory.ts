import { BUILT_IN_SELECTORS } from '../memory/selectors.js';
import { compileSchema } from '../schema/compile-schema.js';
import type { Problem } from '../schema/problem.js';
import type { JsonObject } from '../support/json.js';
import { describeUnknown } from '../text/suggest.js';
import { matchName } from './conform.js';
import { NO_OPTIONS } from './format-schema.js';
import { looseNumber } from './loose-scalars.js';
import type { SelectorEntry } from './profile.js';

const LIMITS: Record<string, number> = { lastMessages: 100_000, lastTokens: 10_000_000, search: 50 };

export interface KnownSelector {
  name: string;
  optionsSchema?: JsonObject;
}

/** Gives the entry in its proper spelling. A problem's path is relative to it. */
export function checkSelector(
  entry: SelectorEntry,
  custom: readonly KnownSelector[] | undefined,
): [SelectorEntry, Problem[]] {
  const [typed = '', given] = typeof entry === 'string' ? [entry] : (Object.entries(entry)[0] ?? []);
  const names = [...BUILT_IN_SELECTORS, ...(custom ?? []).map(({ name }) => name)];
  const name = matchName(typed, names);
  if (name === undefined)
    return [entry, custom ? [{ path: [], message: describeUnknown('selector', typed, names) }] : []];
  const most = LIMITS[name];
  if (most === undefined) {
    const { optionsSchema = NO_OPTIONS } = custom?.find((each) => each.name === name) ?? {};
    const problems = compileSchema(optionsSchema)(given ?? {});
    return [{ [name]: given ?? {} }, problems.map((problem) => ({ ...problem, path: [name, ...problem.path] }))];
  }
  if (name === 'search' && (given ?? null) === null) return [name, []];
  const count = looseNumber(given);
  const isValid = typeof count === 'number' && Number.isInteger(count) && count >= 1 && count <= most;
  return [
    { [name]: count },
    isValid ? [] : [{ path: [name], message: `needs a whole number from 1 to ${most}, as in \`${name}: 10\`` }],
  ];
}
