import type { Direction } from '../schema.ts';
import { type Break, broken, fewest, within } from './breaks.ts';
import { describe, familyOf, mayOverlap, tagOf, type Variant } from './variants.ts';

type CompareVariants = (before: Variant, after: Variant) => Break[];

function isEmpty({ type }: Variant): boolean {
  return type === 'null' || type === 'undefined';
}

function list(variants: Variant[]): string {
  return [...new Set(variants.map(describe))].join(' or ') || 'nothing';
}

function lost(variant: Variant, after: Variant[], direction: Direction): Break[] {
  if (direction === 'input') return broken(`no longer accepts ${describe(variant)}`);
  if (isEmpty(variant)) return [];
  const isRetyped = !after.some(({ type }) => familyOf(type) === familyOf(variant.type));
  return broken(isRetyped ? `was ${describe(variant)} and is ${list(after)}` : `no longer gives ${describe(variant)}`);
}

/** Every old alternative must live on. An output may gain values and tags, but no type or shape that it never had. */
export function compareUnions(
  before: Variant[],
  after: Variant[],
  direction: Direction,
  compare: CompareVariants,
): Break[] {
  const labelled = (old: Variant, now: Variant): Break[] => {
    const tag = before.length > 1 ? tagOf(old) : undefined;
    return within(tag ? `{${tag}}` : '', compare(old, now));
  };
  const breaks = before.flatMap((old) => {
    // A few constants cannot stand in for a whole type.
    const heirs = after.filter(
      (now) => mayOverlap(old, now) && (direction === 'output' || 'const' in old || !('const' in now)),
    );
    return fewest(heirs.map((now) => labelled(old, now))) ?? lost(old, after, direction);
  });
  if (direction === 'input' || breaks.length > 0) return breaks;

  return after.flatMap((now) => {
    const kin = before.filter(({ type }) => familyOf(type) === familyOf(now.type));
    if (kin.length === 0) return broken(`may now be ${describe(now)}`);
    return fewest(kin.filter((old) => mayOverlap(old, now)).map((old) => labelled(old, now))) ?? [];
  });
}
