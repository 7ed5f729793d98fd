import { isDeepStrictEqual } from 'node:util';
import { type Direction, isAnything, keywordsOf, resolve, type Schema } from '../schema.ts';
import { type Break, broken, type Compare, distinct, fewest, within } from './breaks.ts';
import { compareFunctions } from './functions.ts';
import { compareLimits } from './limits.ts';
import { compareObjects } from './objects.ts';
import { compareUnions } from './unions.ts';
import { mayOverlap, splitByTag, type Variant, variantsOf } from './variants.ts';

function refOf(schema: Schema): string | undefined {
  return typeof schema === 'object' && keywordsOf(schema).length === 1 ? schema.$ref : undefined;
}

/** Compares the schemas of two versions of a document. What it cannot show to be compatible is a break. */
export class SchemaComparison {
  readonly #before: object;
  readonly #after: object;
  readonly #results = new Map<string, Break[]>();
  readonly #reached = new Set<string>();

  constructor(before: object, after: object) {
    this.#before = before;
    this.#after = after;
  }

  readonly compare: Compare = (before, after, direction) => {
    const key = JSON.stringify([direction, before, after]);
    const known = this.#results.get(key);
    if (known) return known;
    // Recursion ends here: a pair that is met inside itself is assumed to be compatible.
    const position = this.#results.size;
    this.#results.set(key, []);
    const breaks = distinct(this.#follow(before, after, direction));
    if (breaks.length > 0) this.#forgetPassesAfter(position);
    this.#results.set(key, breaks);
    return breaks;
  };

  /** The ways in which the comparisons so far have used a named schema of the old document. */
  directionsOf(schema: Schema): Direction[] {
    return (['input', 'output'] as const).filter((direction) => this.#reached.has(`${direction} ${refOf(schema)}`));
  }

  /** They may rest on an assumption that has proved wrong. */
  #forgetPassesAfter(position: number): void {
    for (const [key, breaks] of [...this.#results].slice(position + 1))
      if (breaks.length === 0) this.#results.delete(key);
  }

  #follow(before: Schema, after: Schema, direction: Direction): Break[] {
    const [ref, newRef] = [refOf(before), refOf(after)];
    if (ref !== undefined) {
      this.#reached.add(`${direction} ${ref}`);
      const breaks = this.compare(resolve(ref, this.#before), after, direction);
      // A different name may be a fault of the place that refers to it, so that place is kept.
      if (ref !== newRef) return breaks;
      return within(ref.slice(ref.lastIndexOf('/') + 1), breaks).map((each) => ({ ...each, isNamed: true }));
    }
    if (newRef !== undefined) return this.compare(before, resolve(newRef, this.#after), direction);

    const [given, taken] = direction === 'input' ? [before, after] : [after, before];
    if (given === false || isAnything(taken)) return [];
    if (isAnything(given)) return broken(direction === 'input' ? 'no longer accepts any value' : 'may now be anything');
    let [old, now] = [variantsOf(before, this.#before), variantsOf(after, this.#after)];
    if ([old, now].some((variants) => variants.filter(({ type }) => type === 'object').length > 1)) {
      old = old.flatMap((each) => splitByTag(each, this.#before));
      now = now.flatMap((each) => splitByTag(each, this.#after));
    }
    return [
      ...(direction === 'input' ? this.#ambiguity(before, after) : []),
      ...compareUnions(old, now, direction, (a, b) => this.#compareVariants(a, b, direction)),
    ];
  }

  /** `oneOf` refuses a value that fits two branches, so there a wider branch can accept less. */
  #ambiguity(before: Schema, after: Schema): Break[] {
    if (typeof after === 'boolean' || !after.oneOf || isDeepStrictEqual(before, after)) return [];
    const branches = after.oneOf.map((branch) =>
      variantsOf(branch, this.#after).flatMap((each) => splitByTag(each, this.#after)),
    );
    const overlaps = branches.some((branch, index) =>
      branches
        .slice(0, index)
        .flat()
        .some((earlier) => branch.some((each) => mayOverlap(earlier, each))),
    );
    return overlaps ? broken('has oneOf branches that a value may fit two of; use anyOf, or give each a tag') : [];
  }

  #compareVariants(before: Variant, after: Variant, asked: Direction): Break[] {
    // A program gets a class's instances from the class, even those that it passes back.
    const direction = before.abstract && after.abstract ? 'output' : asked;
    const breaks = compareLimits(before, after, direction);
    if ('const' in before) return breaks;
    if (before.type === 'array')
      breaks.push(...within('[]', this.compare(before.items ?? true, after.items ?? true, direction)));
    if (before.type === 'object')
      breaks.push(
        ...compareObjects(before, after, direction, this.compare),
        ...compareFunctions(before, after, direction, this.compare),
      );
    for (const [index, argument] of (before.typeArguments ?? []).entries())
      breaks.push(...this.compare(argument, after.typeArguments?.[index] ?? true, direction));
    return [...breaks, ...this.#compareConditions(before, after, direction)];
  }

  /** Each condition on the side that takes a value must follow from one on the side that gives it. */
  #compareConditions(before: Variant, after: Variant, direction: Direction): Break[] {
    const [given, taken] = direction === 'input' ? [before, after] : [after, before];
    const follows = (from: Schema, to: Schema): Break[] =>
      direction === 'input' ? this.compare(from, to, direction) : this.compare(to, from, direction);
    const breaks = (taken.allOf ?? []).flatMap(
      (condition) => fewest((given.allOf ?? [true]).map((each) => follows(each, condition))) ?? [],
    );
    if (taken.if === undefined) return breaks;
    if (!isDeepStrictEqual(before.if, after.if)) return [...breaks, ...broken('has a different `if`')];
    return [
      ...breaks,
      ...(['then', 'else'] as const).flatMap((key) => follows(given[key] ?? true, taken[key] ?? true)),
    ];
  }
}

/** For a schema that is a document by itself. */
export function compareSchemas(name: string, before: Schema, after: Schema, direction: Direction): Break[] {
  return within(name, new SchemaComparison(Object(before), Object(after)).compare(before, after, direction));
}
