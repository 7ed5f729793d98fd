export type JsonObject = Record<string, unknown>;

export const MAX_JSON_DEPTH = 64;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isList(value: unknown): value is unknown[] {
  return Array.isArray(value);
}

/** Stops at the limit, so it is safe on values that would overflow the stack of `JSON.stringify`. */
export function nestsDeeperThan(value: unknown, limit: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return limit === 0 || Object.values(value).some((item) => nestsDeeperThan(item, limit - 1));
}

/** A whole number in valid JSON that would lose digits as a JavaScript number, as a 64-bit id does. */
export function inexactInteger(json: string): string | undefined {
  if (!/\d{16}/.test(json)) return undefined;
  const outsideStrings = json.replaceAll(/\\./g, '').replaceAll(/"[^"]*"/g, '');
  return outsideStrings
    .match(/[\d.e+-]+/gi)
    ?.find((number) => /^-?\d+$/.test(number) && String(Number(number)) !== number && number.length > 15);
}

/** Valid JSON that cannot be taken as it is. */
export class JsonLimitError extends Error {}

/** `JSON.parse` for text that a model wrote. */
export function parseBoundedJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (nestsDeeperThan(value, MAX_JSON_DEPTH)) throw new JsonLimitError(`it nests deeper than ${MAX_JSON_DEPTH} levels`);
  const number = inexactInteger(text);
  if (number)
    throw new JsonLimitError(`the number ${number.slice(0, 40)} would lose digits; it can only be sent as a string`);
  return value;
}

/** A copy of `value` with every leaf replaced, and every key too when `mapKey` is given. */
export function mapLeaves(value: unknown, map: (leaf: unknown) => unknown, mapKey?: (key: string) => string): unknown {
  if (isList(value)) return value.map((item) => mapLeaves(item, map, mapKey));
  if (!isObject(value) || ![undefined, 'Object'].includes(constructorName(value))) return map(value);
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [mapKey ? mapKey(key) : key, mapLeaves(item, map, mapKey)]),
  );
}

function constructorName(value: object): string | undefined {
  return (Object.getPrototypeOf(value) as object | null)?.constructor.name;
}

export function deepFreeze<T>(value: T): T {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}

/** The same text for equal values, whatever the order of their keys. Its form is stored, so it must never change. */
export function sortedJson(value: unknown): string {
  return JSON.stringify(value, (_key, item: unknown) =>
    isObject(item) ? Object.fromEntries(Object.entries(item).toSorted(([a], [b]) => (a < b ? -1 : 1))) : item,
  );
}
