import { excerpt, isList, isObject, type JsonObject, mapLeaves } from '#core';
import { claimName } from '../support/tool-names.js';
import { type Documents, listOf, type Node, objectOf, textOf } from './documents.js';

/** Every model request carries the schema, and its first call compiles it. What does not fit takes any value. */
const MAX_VALUES = 2000;
const MAX_LENGTH = 60_000;
const DEPTHS = [12, 6, 3, 2, 1, 0];
/** After so many schemas that did not fit whole, the room counts as used up. */
const MOST_MISFITS = 10;
const MAX_INLINE_DEPTH = 16;
const MAX_DESCRIPTION_LENGTH = 1000;
const MOST_CHOICES = 500;

const TYPES = ['string', 'number', 'integer', 'boolean', 'object', 'array', 'null'];
const BOUNDS = ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum'];
const COUNTS = ['minLength', 'maxLength', 'minItems', 'maxItems', 'minProperties', 'maxProperties'];
const DEFINITIONS = '#/$defs/';

/** Turns the schemas of one operation into one JSON Schema that stands alone. */
export class InputSchema {
  readonly #targets = new Map<string, Node & { name: string }>();
  readonly #names = new Set<string>();
  #values = 0;
  #length = 0;
  #misfits = 0;

  constructor(private readonly documents: Documents) {}

  /** One property of the input. */
  convert(schema: unknown, base: string): JsonObject {
    for (const depth of DEPTHS) {
      const converted = this.#convert(schema, base, depth);
      let values = 0;
      mapLeaves(converted, () => values++);
      const length = JSON.stringify(converted).length;
      if (this.#values + values > MAX_VALUES || this.#length + length > MAX_LENGTH) {
        if (depth === DEPTHS[0]) this.#misfits++;
        continue;
      }
      this.#values += values;
      this.#length += length;
      return converted;
    }
    return {};
  }

  /** Referenced schemas come in nearest first. One that is used once stands in its place, and the others in `$defs`. */
  finish(root: JsonObject): JsonObject {
    const definitions = new Map<string, JsonObject>();
    const uses = new Map<unknown, number>();
    const count = (schema: JsonObject): void =>
      void mapLeaves(schema, (leaf) => uses.set(leaf, (uses.get(leaf) ?? 0) + 1));
    count(root);
    for (const { name, value, base } of this.#targets.values()) {
      const definition = this.#misfits < MOST_MISFITS ? this.convert(value, base) : {};
      definitions.set(DEFINITIONS + name, definition);
      count(definition);
    }
    const kept = new Set<string>();
    const inline = (value: unknown, depth: number): unknown => {
      if (isList(value)) return value.map((item) => inline(item, depth + 1));
      if (!isObject(value)) return value;
      const { $ref, ...beside } = value;
      const target = typeof $ref === 'string' && definitions.get($ref);
      if (target && (Object.keys(target).length === 0 || (uses.get($ref) === 1 && depth < MAX_INLINE_DEPTH)))
        return inline({ ...target, ...beside }, depth);
      if (target) kept.add($ref);
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inline(item, depth + 1)]));
    };
    const whole = inline(root, 0) as JsonObject;
    const $defs: JsonObject = {};
    for (const reference of kept) $defs[reference.slice(DEFINITIONS.length)] = inline(definitions.get(reference), 0);
    return kept.size > 0 ? { ...whole, $defs } : whole;
  }

  /** `unsent` are properties that another part of the same `allOf` has marked as read-only. */
  #convert(given: unknown, base: string, depth: number, unsent: readonly string[] = []): JsonObject {
    const schema = objectOf(given);
    const own = {
      ...scalarKeywords(schema),
      ...(depth > 0 &&
        this.#nestedKeywords(schema, base, depth - 1, [...unsent, ...this.#readOnlyIn(schema, base, 3)])),
    };
    if (typeof schema.$ref !== 'string') return withNull(own, schema);
    const reference = { $ref: DEFINITIONS + this.#nameOf(schema.$ref, base) };
    const addsRules = Object.keys(own).some((keyword) => keyword !== 'description' && keyword !== 'default');
    return withNull(
      addsRules ? { ...own, allOf: [reference, ...listOf(own.allOf)] } : { ...reference, ...own },
      schema,
    );
  }

  #nestedKeywords(schema: JsonObject, base: string, depth: number, unsent: readonly string[]): JsonObject {
    const convert = (each: unknown): JsonObject => this.#convert(each, base, depth);
    const result: JsonObject = {};
    const properties = Object.entries(objectOf(schema.properties));
    const isSent = (name: string): boolean => !unsent.includes(name);
    if (properties.length > 0)
      result.properties = Object.fromEntries(
        properties.filter(([name]) => isSent(name)).map(([name, each]) => [name, convert(each)]),
      );
    const required = [...new Set(listOf(schema.required).map(textOf).filter(Boolean))].filter(isSent);
    if (required.length > 0) result.required = required;
    const { additionalProperties: others, items } = schema;
    if (isObject(others) && !schema.patternProperties) result.additionalProperties = convert(others);
    else if (others === false && !schema.patternProperties) result.additionalProperties = false;
    // Some providers refuse an array without `items`.
    if (isObject(items) || [schema.type].flat().includes('array')) result.items = convert(items);
    if (listOf(schema.prefixItems).length > 0) result.prefixItems = listOf(schema.prefixItems).map(convert);
    // The branches of real documents overlap, so `oneOf` would refuse what their servers take.
    const [anyOf, second] = [schema.oneOf, schema.anyOf]
      .filter((each) => listOf(each).length > 0)
      .map((each) => listOf(each).map((branch) => (isOnlyNullable(branch) ? { type: 'null' } : convert(branch))));
    const allOf = [
      ...listOf(schema.allOf).map((part) => this.#convert(part, base, depth, unsent)),
      ...(second ? [{ anyOf: second }] : []),
    ];
    return { ...result, ...(anyOf && { anyOf }), ...(allOf.length > 0 && { allOf }) };
  }

  #readOnlyIn({ properties, allOf }: JsonObject, base: string, depth: number): string[] {
    const own = Object.entries(objectOf(properties)).flatMap(([name, property]) =>
      this.#isReadOnly(property, base) ? [name] : [],
    );
    const parts = listOf(depth > 0 ? allOf : [])
      .map(objectOf)
      .map((part) => (typeof part.$ref === 'string' ? this.documents.target(part.$ref, base) : { value: part, base }));
    return [...own, ...parts.flatMap((part) => this.#readOnlyIn(part.value, part.base, depth - 1))];
  }

  #isReadOnly(property: unknown, base: string): boolean {
    const { readOnly, $ref } = objectOf(property);
    return (readOnly ?? (typeof $ref === 'string' && this.documents.target($ref, base).value.readOnly)) === true;
  }

  #nameOf(reference: string, from: string): string {
    const { id, ...node } = this.documents.target(reference, from);
    const wanted = (id.replace(/#$/, '').split(/[/#]/).at(-1) ?? '').replaceAll(/\W/g, '_').replace(/^_+/, '');
    const target = this.#targets.get(id) ?? { ...node, name: claimName(wanted, this.#names) };
    this.#targets.set(id, target);
    return target.name;
  }
}

function isScalar(value: unknown): value is string | number | boolean | null {
  return value === null || ['string', 'number', 'boolean'].includes(typeof value);
}

/** As a branch, this is how generators of OpenAPI 3.0 write null. */
function isOnlyNullable(branch: unknown): boolean {
  return isObject(branch) && branch.nullable === true && Object.keys(branch).length === 1;
}

/** Only what is well formed is taken, so that a slip in a document costs one rule and not the tool. */
function scalarKeywords(schema: JsonObject): JsonObject {
  const result: JsonObject = {};
  const types = [...new Set([schema.type].flat())].filter((type) => TYPES.includes(type as string));
  if (types.length > 0) result.type = types.length === 1 ? types[0] : types;
  const description = textOf(schema.description);
  if (description) result.description = excerpt(description, MAX_DESCRIPTION_LENGTH);
  const choices = [...new Set('const' in schema ? [schema.const] : listOf(schema.enum))];
  if (
    choices.length > 0 &&
    choices.length <= MOST_CHOICES &&
    choices.every(isScalar) &&
    choices.every(
      (each) =>
        each === null ||
        types.length === 0 ||
        types.includes('string') ||
        types.includes(typeof each) ||
        (typeof each === 'number' && types.includes('integer')),
    )
  )
    result.enum =
      schema.type === 'string' ? [...new Set(choices.map((each) => (each === null ? each : String(each))))] : choices;
  for (const keyword of BOUNDS) if (Number.isFinite(schema[keyword])) result[keyword] = schema[keyword];
  for (const keyword of COUNTS)
    if (Number.isInteger(schema[keyword]) && Number(schema[keyword]) >= 0) result[keyword] = schema[keyword];
  for (const [flag, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    if (schema[flag] !== true || !(bound in result)) continue;
    result[flag] = result[bound];
    result[bound] = undefined;
  }
  for (const keyword of ['format', 'pattern'])
    if (typeof schema[keyword] === 'string') result[keyword] = schema[keyword];
  if (schema.uniqueItems === true) result.uniqueItems = true;
  if (isScalar(schema.default)) result.default = schema.default;
  return JSON.parse(JSON.stringify(result)) as JsonObject;
}

/** OpenAPI 3.0's `nullable`. */
function withNull(converted: JsonObject, { nullable }: JsonObject): JsonObject {
  if (nullable !== true) return converted;
  const { description, ...rules } = converted;
  const described = description === undefined ? {} : { description };
  if (Object.keys(rules).length === 0) return converted;
  if (rules.type === undefined || rules.allOf || rules.anyOf) return { ...described, anyOf: [rules, { type: 'null' }] };
  const type = [...new Set([rules.type, 'null'].flat())];
  return { ...converted, type, ...(isList(rules.enum) && { enum: [...new Set([...rules.enum, null])] }) };
}
