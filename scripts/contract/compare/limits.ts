import { isDeepStrictEqual } from 'node:util';
import { Ajv2020 } from 'ajv/dist/2020.js';
import formats from 'ajv-formats';
import { type Direction, keywordsOf } from '../schema.ts';
import { type Break, broken } from './breaks.ts';
import { familyOf, type Variant } from './variants.ts';

/** For each type, its lower and its upper limit. */
const LIMITS: Record<string, [string, string]> = {
  number: ['minimum', 'maximum'],
  string: ['minLength', 'maxLength'],
  array: ['minItems', 'maxItems'],
  object: ['minProperties', 'maxProperties'],
};
const EXCLUSIVE: Record<string, string> = { minimum: 'exclusiveMinimum', maximum: 'exclusiveMaximum' };

/** Any other keyword, such as `pattern`, is only seen to be the same or not. */
const UNDERSTOOD = new Set([
  ...Object.values(LIMITS).flat(),
  ...Object.values(EXCLUSIVE),
  ...'type const default allOf if then else items properties patternProperties additionalProperties required'.split(
    ' ',
  ),
  ...'typeArguments calls constructs abstract'.split(' '),
]);

const ajv = formats.default(new Ajv2020({ strict: false }));

/** Whether `variant` keeps every value on the right side of a limit. `sign` is 1 for a lower one, -1 for an upper. */
function keepsWithin(variant: Variant, keyword: string, sign: number, limit: number, isExclusive: boolean): boolean {
  const least = sign === 1 && keyword !== 'minimum' ? 0 : undefined;
  const margin = sign * (Number(variant[keyword] ?? least) - limit);
  const exclusiveMargin = sign * (Number(variant[EXCLUSIVE[keyword] ?? '']) - limit);
  return (isExclusive ? margin > 0 : margin >= 0) || exclusiveMargin >= 0;
}

function changed(keyword: string, before: Variant, after: Variant): Break[] {
  const show = (value: unknown): string => JSON.stringify(value) ?? 'unset';
  return broken(`${keyword} was ${show(before[keyword])} and is ${show(after[keyword])}`);
}

function narrowedLimits(before: Variant, after: Variant): Break[] {
  return (LIMITS[familyOf(before.type)] ?? []).flatMap((keyword, index) =>
    [keyword, EXCLUSIVE[keyword] ?? ''].flatMap((form) => {
      const limit = after[form];
      const holds =
        typeof limit !== 'number' || keepsWithin(before, keyword, index === 0 ? 1 : -1, limit, form !== keyword);
      return holds ? [] : changed(form, before, after);
    }),
  );
}

/** Compares two variants of one family, apart from what they contain. */
export function compareLimits(before: Variant, after: Variant, direction: Direction): Break[] {
  const differing = (keywords: string[]): Break[] =>
    keywords.flatMap((each) => (isDeepStrictEqual(before[each], after[each]) ? [] : changed(each, before, after)));
  const [given, taken] = direction === 'input' ? [before, after] : [after, before];
  const retyped = given.type === 'number' && taken.type === 'integer' ? differing(['type']) : [];
  // The limits of a reply follow those of the requests, which may grow.
  if (direction === 'output') return [...retyped, ...('format' in before ? differing(['format']) : [])];

  const defaults = 'default' in before ? differing(['default']) : [];
  if ('const' in before) {
    const fits = isDeepStrictEqual(before, after) || ajv.validate(after, before.const);
    return fits ? defaults : broken(`no longer accepts ${JSON.stringify(before.const)}`);
  }
  const others = keywordsOf(after).filter((keyword) => !UNDERSTOOD.has(keyword));
  return [...retyped, ...defaults, ...narrowedLimits(before, after), ...differing(others)];
}
