import type { Direction, Keywords, Signature } from '../schema.ts';
import { type Break, broken, type Compare, fewest, within } from './breaks.ts';

/** Arguments go the other way than the function does: those of a callback are Stepwell's output. */
function compareSignatures(before: Signature, after: Signature, direction: Direction, compare: Compare): Break[] {
  const isCallback = direction === 'input';
  const kept = before.parameters.flatMap(({ name, optional, schema }, index) => {
    const now = after.parameters[index];
    if (!now) return broken('was removed', `(${name})`);
    return within(`(${name})`, [
      ...(!isCallback && optional && !now.optional ? broken('is now required') : []),
      ...(isCallback && !optional && now.optional ? broken('may now be missing') : []),
      ...compare(schema, now.schema, isCallback ? 'output' : 'input'),
    ]);
  });
  const added = after.parameters
    .slice(before.parameters.length)
    .flatMap(({ name, optional }) => (isCallback || optional ? [] : broken('is a new required argument', `(${name})`)));
  return [...kept, ...added, ...within('()', compare(before.returns, after.returns, direction))];
}

/** Each overload must live on in one of the new ones. */
export function compareFunctions(before: Keywords, after: Keywords, direction: Direction, compare: Compare): Break[] {
  return (['calls', 'constructs'] as const).flatMap((way) =>
    (before[way] ?? []).flatMap(
      (signature) =>
        fewest((after[way] ?? []).map((now) => compareSignatures(signature, now, direction, compare))) ??
        broken(`can no longer be ${way === 'calls' ? 'called' : 'constructed'}`),
    ),
  );
}
