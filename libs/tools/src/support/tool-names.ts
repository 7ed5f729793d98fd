import { freeName, type SourceSpec } from '#core';

/** A name that a tool may have, and that is not `taken`; it is then. */
export function claimName(wanted: string, taken: Set<string>): string {
  const legal = /[a-z\d]/i.test(wanted) ? wanted.replaceAll(/[^\w.:/-]+/g, '_').slice(0, 120) : 'tool';
  const name = freeName(legal, (each) => taken.has(each));
  taken.add(name);
  return name;
}

/** A tool may be listed under any of its `names`. */
export function isChosen(names: readonly string[], { only, except }: Pick<SourceSpec, 'only' | 'except'>): boolean {
  const isIn = (list: readonly string[]): boolean => names.some((name) => list.includes(name));
  return (!only || isIn(only)) && !isIn(except ?? []);
}
