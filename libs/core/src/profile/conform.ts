import { compileOwnSchema, type Validator } from '../schema/compile-schema.js';
import { describeTypes, type Path } from '../schema/problem.js';
import { isList, isObject, type JsonObject } from '../support/json.js';
import { describeUnknown, foldName } from '../text/suggest.js';
import { looseBoolean, looseNumber, loosenSchema } from './loose-scalars.js';
import { embeddedSchema, type FormatSchema } from './format-schema.js';
import type { Located, YamlProblem } from './read-yaml.js';

const scalarValidators = new WeakMap<FormatSchema, Validator>();

/**
 * Reads a value the way a schema of the profile format wants it: keys and choices in any spelling of case and
 * separators, numbers in quotes. What cannot be read is reported and left out, so that later checks can trust the rest.
 */
export function conform(node: Located, schema: FormatSchema, path: Path, problems: YamlProblem[]): unknown {
  const fail = (message: string, offset = node.offset): undefined => void problems.push({ path, message, offset });

  if (schema.anyOf) {
    const branch = chooseBranch(node, schema.anyOf);
    return typeof branch === 'string'
      ? fail(branch, findChild(node, 'type')?.offset)
      : conform(node, branch, path, problems);
  }
  if (schema.type === undefined) return node.value;
  if (!hasShape(node.value, schema)) return fail(wrongShape(node, [schema]));
  if (schema === embeddedSchema) return loosenSchema(node.value);
  if (isList(node.value)) {
    if (node.value.length > (schema.maxItems ?? Infinity)) return fail(`must have at most ${schema.maxItems} items`);
    const items = [...(node.children?.values() ?? [])];
    return items.map((item, index) => conform(item, schema.items ?? {}, [...path, index], problems));
  }
  if (isObject(node.value)) {
    if (schema.maxProperties === 1 && node.children?.size !== 1) {
      return fail('must be one name with its options indented below it');
    }
    return conformObject(node, schema, path, problems);
  }

  const value = readScalar(node, schema);
  const validate = scalarValidators.get(schema) ?? compileOwnSchema(schema);
  scalarValidators.set(schema, validate);
  const [problem] =
    typeof value === 'number' && !Number.isFinite(value) ? [{ message: 'must be a number' }] : validate(value);
  return problem ? fail(problem.message) : value;
}

function conformObject(node: Located, schema: FormatSchema, path: Path, problems: YamlProblem[]): JsonObject {
  const known = Object.keys(schema.properties ?? {});
  const entries = new Map<string, unknown>();
  const misspelt: string[] = [];
  for (const [typedKey, child] of node.children ?? []) {
    const key = matchName(String(typedKey), known) ?? String(typedKey);
    const property = known.includes(key) ? schema.properties?.[key] : (schema.additionalProperties ?? {});
    const report = (message: string): number =>
      problems.push({ path: [...path, key], message, offset: child.keyOffset ?? child.offset });
    if (schema.patternProperties && /^x-/i.test(key)) continue;
    if (!property) {
      const home = known.find((each) => matchName(key, Object.keys(schema.properties?.[each]?.properties ?? {})));
      const message = home
        ? `unknown key \`${key}\`; it belongs under \`${home}\``
        : describeUnknown('key', key, known);
      misspelt.push(message);
      report(message);
    } else if (entries.has(key)) {
      report(`\`${typedKey}\` sets \`${key}\` a second time`);
    } else if (child.value !== null || !known.includes(key)) {
      entries.set(key, conform(child, property, [...path, key], problems));
    }
  }
  for (const key of schema.required ?? []) {
    if (entries.has(key) || misspelt.some((message) => message.endsWith(`\`${key}\`?`))) continue;
    problems.push({ path: [...path, key], message: `\`${key}\` is required`, offset: node.offset });
  }
  return Object.fromEntries([...entries].filter(([, value]) => value !== undefined));
}

export function matchName(typed: string, known: readonly string[]): string | undefined {
  return known.includes(typed) ? typed : known.find((name) => foldName(name) === foldName(typed));
}

/** The child under `key`, however that key was spelled. */
export function findChild(node: Located, key: string | number): Located | undefined {
  const exact = node.children?.get(key);
  if (exact || !isObject(node.value)) return exact;
  return node.children?.get(matchName(String(key), Object.keys(node.value)) ?? key);
}

function hasShape(value: unknown, { type }: FormatSchema): boolean {
  if (value === null) return type === 'null';
  if (typeof value === 'object') return type === (isList(value) ? 'array' : 'object');
  return type !== 'array' && type !== 'object' && type !== 'null';
}

function wrongShape(node: Located, schemas: FormatSchema[]): string {
  const message = `must be ${describeTypes(schemas.map(({ type }) => type))}`;
  const wantsText = schemas.every(({ type }) => type === 'string');
  return wantsText && node.children
    ? `${message}; put it in quotes if it holds \`: \` or starts with \`{\` or \`[\``
    : message;
}

/** Objects are told apart by their `type` key. Returns a message when no branch fits. */
function chooseBranch(node: Located, branches: FormatSchema[]): FormatSchema | string {
  const fitting = branches.filter((branch) => hasShape(node.value, branch));
  if (fitting.length <= 1) return fitting[0] ?? wrongShape(node, branches);
  const typeOf = (branch: FormatSchema): string | undefined => branch.properties?.type?.enum?.[0];
  const types = fitting.flatMap((branch) => typeOf(branch) ?? []);
  const typed = findChild(node, 'type');
  if (!typed && findChild(node, 'url')) return 'a tool with a `url` needs `type: http` or `type: mcp`';
  const type = typed && (matchName(typed.typed ?? '', types) ?? typed.typed ?? '');
  return fitting.find((branch) => typeOf(branch) === type) ?? describeUnknown('tool type', type ?? '', types);
}

function readScalar({ value, typed }: Located, schema: FormatSchema): unknown {
  if (schema.type === 'number' || schema.type === 'integer') return looseNumber(value);
  if (schema.type === 'boolean') return looseBoolean(value);
  if (schema.type !== 'string') return value;
  const text = typeof value === 'string' ? value : (typed ?? '');
  return matchName(text, schema.enum ?? []) ?? text;
}
