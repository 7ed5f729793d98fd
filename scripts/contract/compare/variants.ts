import { isDeepStrictEqual } from 'node:util';
import { type Keywords, keywordsOf, resolve, type Schema } from '../schema.ts';

/** One alternative of a schema: it has a single type, at most one constant, and no union or reference at its top. */
export type Variant = Keywords & { type: string };

const JSON_TYPES = ['null', 'boolean', 'number', 'string', 'array', 'object'];
const TAG_NAMES = ['type', 'kind'];

function typeOf(value: unknown): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'array';
  return Number.isInteger(value) ? 'integer' : typeof value;
}

/** An integer is a number. */
export function familyOf(type: string): string {
  return type === 'integer' ? 'number' : type;
}

/** Keywords beside a union or reference hold for each of its alternatives. */
function narrow(variant: Variant, siblings: Keywords): Variant {
  const keywords = keywordsOf(siblings);
  const clashes = keywords.some((key) => key in variant && !isDeepStrictEqual(variant[key], siblings[key]));
  return clashes ? { ...variant, allOf: [...(variant.allOf ?? []), siblings] } : { ...siblings, ...variant };
}

export function variantsOf(schema: Schema, document: object): Variant[] {
  if (typeof schema === 'boolean') return schema ? JSON_TYPES.map((type) => ({ type })) : [];
  for (const keyword of ['$ref', 'anyOf', 'oneOf'] as const) {
    const { [keyword]: value, ...siblings } = schema;
    if (value === undefined) continue;
    const branches = typeof value === 'string' ? [resolve(value, document)] : value;
    return branches.flatMap((each) => variantsOf(each, document)).map((each) => narrow(each, siblings));
  }
  const { type = JSON_TYPES, enum: listed, ...rest } = schema;
  const types = [type].flat();
  const values = 'const' in schema ? [schema.const] : listed;
  if (!values) return types.map((each) => ({ ...rest, type: each }));
  return values
    .map((value) => ({ ...rest, type: typeOf(value), const: value }))
    .filter((each) => types.includes(each.type) || types.includes(familyOf(each.type)));
}

/** Makes one variant for each value of an object's tag, so that it does not matter how a union groups them. */
export function splitByTag(variant: Variant, document: object): Variant[] {
  const name = TAG_NAMES.find((each) => variant.required?.includes(each));
  if (name === undefined) return [variant];
  const values = variantsOf(variant.properties?.[name] ?? true, document);
  if (!values.every((each) => 'const' in each)) return [variant];
  return values.map((value) => ({ ...variant, properties: { ...variant.properties, [name]: value } }));
}

/** What tells an object from the others of its union, such as `type="ack"`. */
export function tagOf({ properties = {}, required = [] }: Variant): string | undefined {
  for (const name of [...TAG_NAMES, ...required.toSorted()].filter((each) => required.includes(each))) {
    const property = properties[name];
    if (typeof property !== 'object') continue;
    const values = 'const' in property ? [property.const] : property.enum;
    if (values?.length === 1) return `${name}=${JSON.stringify(values[0])}`;
  }
  return undefined;
}

/** False only where it is plain that no value fits both. */
export function mayOverlap(a: Variant, b: Variant): boolean {
  if (familyOf(a.type) !== familyOf(b.type)) return false;
  if ('const' in a && 'const' in b) return isDeepStrictEqual(a.const, b.const);
  const [tagA, tagB] = [tagOf(a), tagOf(b)];
  return tagA === tagB || tagA?.split('=')[0] !== tagB?.split('=')[0];
}

export function describe(variant: Variant): string {
  return 'const' in variant ? JSON.stringify(variant.const) : (tagOf(variant) ?? variant.type);
}
