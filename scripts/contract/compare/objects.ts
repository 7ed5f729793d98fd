import type { Direction, Keywords, Schema } from '../schema.ts';
import { type Break, broken, type Compare, compareEntries, missingFrom, within } from './breaks.ts';

/** What held for a key while it was not listed. */
function ruleFor(name: string, { patternProperties = {}, additionalProperties, properties }: Keywords): Schema {
  const pattern = Object.entries(patternProperties).find(([source]) => new RegExp(source, 'u').test(name));
  // An object that lists its keys and merely ignores others has promised nothing about those.
  return pattern?.[1] ?? additionalProperties ?? properties === undefined;
}

function compareOtherKeys(before: Keywords, after: Keywords, direction: Direction, compare: Compare): Break[] {
  const [was, is] = [before.additionalProperties ?? true, after.additionalProperties ?? true];
  const [patterns, newPatterns] = [before.patternProperties ?? {}, after.patternProperties ?? {}];
  const breaks = compareEntries(
    patterns,
    newPatterns,
    (source) => `./${source}/`,
    (a, b) => compare(a, b, direction),
  );
  if (was !== false)
    breaks.push(
      ...(is === false ? broken('no longer has room for other keys') : within('.*', compare(was, is, direction))),
    );
  if (direction === 'output') return breaks;

  for (const [name, schema] of Object.entries(after.properties ?? {})) {
    if (Object.hasOwn(before.properties ?? {}, name)) continue;
    breaks.push(...within(`.${name}`, compare(ruleFor(name, before), schema, direction)));
  }
  for (const [source, schema] of Object.entries(newPatterns)) {
    const listed = Object.entries(before.properties ?? {}).filter(([name]) => new RegExp(source, 'u').test(name));
    if (source in patterns) continue;
    for (const each of [was, ...listed.map(([, rule]) => rule)])
      breaks.push(...within(`./${source}/`, compare(each, schema, direction)));
  }
  return breaks;
}

export function compareObjects(before: Keywords, after: Keywords, direction: Direction, compare: Compare): Break[] {
  const [fields, newFields] = [before.properties ?? {}, after.properties ?? {}];
  const presence =
    direction === 'input'
      ? missingFrom(before.required, after.required).flatMap((name) => broken('is now required', `.${name}`))
      : missingFrom(after.required, before.required)
          .filter((name) => name in newFields || !(name in fields))
          .flatMap((name) => broken('may now be missing', `.${name}`));
  return [
    ...compareEntries(
      fields,
      newFields,
      (name) => `.${name}`,
      (a, b) => compare(a, b, direction),
    ),
    ...presence,
    ...missingFrom(before.abstract, after.abstract).flatMap((name) =>
      broken('must now be in every subclass', `.${name}`),
    ),
    ...compareOtherKeys(before, after, direction, compare),
  ];
}
