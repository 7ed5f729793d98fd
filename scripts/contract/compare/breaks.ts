import type { Direction, Schema } from '../schema.ts';

export interface Break {
  place: string;
  cause: string;
  /** The place starts at a named schema, so it reads the same by whichever way it was reached. */
  isNamed?: true;
}

export type Compare = (before: Schema, after: Schema, direction: Direction) => Break[];

export function broken(cause: string, place = ''): Break[] {
  return [{ place, cause }];
}

export function within(place: string, breaks: Break[]): Break[] {
  return breaks.map((each) => (each.isNamed ? each : { ...each, place: place + each.place }));
}

export function distinct(breaks: Break[]): Break[] {
  return [...new Map(breaks.map((each) => [`${each.place}: ${each.cause}`, each])).values()];
}

/** No break, if any candidate has none; or else those of the closest. Undefined without a candidate. */
export function fewest(candidates: Break[][]): Break[] | undefined {
  return candidates.toSorted((a, b) => a.length - b.length)[0];
}

/** Every entry must still be there, and is compared with what it has become. */
export function compareEntries<Entry>(
  before: Record<string, Entry>,
  after: Record<string, Entry>,
  placeOf: (name: string) => string,
  compare: (before: Entry, after: Entry) => Break[],
): Break[] {
  return Object.entries(before).flatMap(([name, entry]) =>
    within(placeOf(name), Object.hasOwn(after, name) ? compare(entry, after[name] as Entry) : broken('was removed')),
  );
}

export function missingFrom<Item>(items: readonly Item[] = [], wanted: readonly Item[] = []): Item[] {
  return wanted.filter((item) => !items.includes(item));
}
