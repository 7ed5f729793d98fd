import { isList, isObject } from '../support/json.js';
import { describeUnknown } from '../text/suggest.js';
import type { Path, Problem } from './problem.js';

/** Holds where one tag has all that is given. `on` says whose tag it must be. */
export interface TagMatch {
  kind?: string;
  name?: string;
  value?: unknown;
  on?: 'file' | 'block' | 'chat' | 'message';
}

/** A list means `and`. */
export type TagFilter = TagMatch | TagFilter[] | { and: TagFilter[] } | { or: TagFilter[] } | { not: TagFilter };

const MOST_PARTS = 50;
const OPERATORS = ['and', 'or', 'not'];
const FIELDS = ['kind', 'name', 'value', 'on'];

/** `levels` are the values that `on` may have. */
export function checkTagFilter(filter: unknown, root: Path, levels: readonly string[] = ['file', 'block']): Problem[] {
  let parts = 0;
  const check = (part: unknown, path: Path): Problem[] => {
    const fail = (message: string, ...at: Path): Problem[] => [{ path: [...path, ...at], message }];
    if (++parts > MOST_PARTS) return [];
    if (isList(part)) return part.flatMap((each, index) => check(each, [...path, index]));
    const keys = isObject(part) ? Object.keys(part) : [];
    if (!isObject(part) || keys.length === 0)
      return fail('must have any of `kind`, `name` and `value`, or one of `and`, `or` and `not`');
    const operator = keys.find((key) => OPERATORS.includes(key));
    if (operator && keys.length > 1) return fail(`\`${operator}\` must stand alone`);
    if (operator && operator !== 'not' && !isList(part[operator])) return fail('must be a list', operator);
    if (operator) return check(part[operator], [...path, operator]);
    return keys.flatMap((key) => {
      if (!FIELDS.includes(key)) return fail(describeUnknown('key', key, [...FIELDS, ...OPERATORS]), key);
      if (key !== 'value' && typeof part[key] !== 'string') return fail('must be text', key);
      return key === 'on' && !levels.includes(part.on as string)
        ? fail(describeUnknown('level', part.on as string, levels), key)
        : [];
    });
  };
  const problems = check(filter, root);
  return parts > MOST_PARTS ? [{ path: root, message: `has more than ${MOST_PARTS} parts` }] : problems;
}
