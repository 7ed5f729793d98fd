import { ITEM, type Place } from './cursor-place.js';

/** As much of JSON Schema as that of profiles uses. */
export interface Schema {
  type?: string | string[];
  description?: string;
  enum?: unknown[];
  anyOf?: Schema[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
}

export interface Vocabulary {
  schema: Schema;
  /** The tenant's own names, by the dotted path of the value that takes them. */
  names: Record<string, string[]>;
}

export interface Suggestion {
  label: string;
  kind: 'key' | 'value';
  description?: string;
}

function alternatives(schema: Schema | boolean | undefined): Schema[] {
  if (typeof schema !== 'object') return [];
  return schema.anyOf?.flatMap(alternatives) ?? [schema];
}

function schemasAt(root: Schema, path: string[]): Schema[] {
  return path.reduce(
    (schemas, step) =>
      schemas.flatMap(({ items, properties, additionalProperties }) =>
        alternatives(step === ITEM ? items : (properties?.[step] ?? additionalProperties)),
      ),
    alternatives(root),
  );
}

function keysOf(schemas: Schema[], siblings: Place['siblings']): Suggestion[] {
  // A tool's `type` decides which other keys it has.
  const ofType = schemas.filter(({ properties }) => properties?.type?.enum?.includes(siblings.type));
  return (ofType.length > 0 ? ofType : schemas)
    .flatMap(({ properties = {} }) => Object.entries(properties))
    .filter(([key]) => !Object.hasOwn(siblings, key))
    .map(([label, schema]) => ({
      label,
      kind: 'key',
      description: schema.description ?? alternatives(schema)[0]?.description,
    }));
}

function valuesOf({
  type,
  enum: choices = type === 'boolean' ? [true, false] : [],
  description,
}: Schema): Suggestion[] {
  return choices.map((choice) => ({ label: String(choice), kind: 'value', description }));
}

export function suggest({ schema, names }: Vocabulary, { path, isValue, siblings }: Place): Suggestion[] {
  const schemas = schemasAt(schema, path);
  const takesValue = isValue || (path.at(-1) === ITEM && Object.keys(siblings).length === 0);
  const known = Object.hasOwn(names, path.join('.')) ? (names[path.join('.')] ?? []) : [];
  const all = [
    ...(isValue ? [] : keysOf(schemas, siblings)),
    ...(takesValue
      ? [...schemas.flatMap(valuesOf), ...known.map((label): Suggestion => ({ label, kind: 'value' }))]
      : []),
  ];
  return all.filter(({ label }, index) => all.findIndex((other) => other.label === label) === index);
}
