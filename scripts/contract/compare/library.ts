import type { Export, Library } from '../read/library.ts';
import type { Direction } from '../schema.ts';
import { type Break, broken, compareEntries } from './breaks.ts';
import { SchemaComparison } from './schemas.ts';

export function compareLibraries(before: Library, after: Library): Break[] {
  const comparison = new SchemaComparison(before, after);
  const eachExport = (compare: (old: Export, now: Export) => Break[]): Break[] =>
    compareEntries(before.entries, after.entries, String, (a, b) =>
      compareEntries(a, b, (name) => ` ${name}`, compare),
    );

  // Values go first, since they show which types a program gives and which it gets.
  const values = eachExport(({ value }, now) => {
    if (value === undefined) return [];
    return now.value === undefined ? broken('is no longer a value') : comparison.compare(value, now.value, 'output');
  });
  const types = eachExport(
    ({ type, typeParameters = [0, 0] }, { type: newType, typeParameters: [least, most] = [0, 0] }) => {
      if (type === undefined) return [];
      if (newType === undefined) return broken('is no longer a type');
      if (least > typeParameters[0] || most < typeParameters[1])
        return broken('takes a different number of type arguments');
      const used = comparison.directionsOf(type);
      // A type that no value leads to, such as `Plugin`, is there for programs to implement.
      const directions: Direction[] = used.length > 0 ? used : ['input'];
      return directions.flatMap((direction) => comparison.compare(type, newType, direction));
    },
  );
  return [...values, ...types];
}
