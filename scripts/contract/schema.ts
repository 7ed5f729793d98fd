/** JSON Schema, with a few keywords added so that it describes TypeScript's types too. */
export interface Keywords {
  $ref?: string;
  /** Besides JSON's: `undefined`, and the name of a type from another package, such as `Promise`. */
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  if?: Schema;
  then?: Schema;
  else?: Schema;
  items?: Schema;
  properties?: Record<string, Schema>;
  patternProperties?: Record<string, Schema>;
  additionalProperties?: Schema;
  required?: string[];
  typeArguments?: Schema[];
  calls?: Signature[];
  constructs?: Signature[];
  /** Present on a class's instances: the members that a subclass must supply. */
  abstract?: string[];
  [keyword: string]: unknown;
}

export type Schema = Keywords | boolean;

export interface Signature {
  parameters: Array<{ name: string; optional?: true; schema: Schema }>;
  returns: Schema;
}

/** `input` is what a user's program gives to Stepwell, and `output` what it gets. */
export type Direction = 'input' | 'output';

const ANNOTATIONS = [
  '$schema',
  '$defs',
  '$comment',
  'title',
  'description',
  'examples',
  'deprecated',
  'patternErrorMessage',
];

/** The keywords that have a bearing on a value. */
export function keywordsOf(schema: Keywords): string[] {
  return Object.keys(schema).filter((keyword) => !ANNOTATIONS.includes(keyword));
}

export function isAnything(schema: Schema): boolean {
  if (typeof schema === 'boolean') return schema;
  return keywordsOf(schema).every((keyword) => keyword === 'anyOf' && schema.anyOf?.some(isAnything));
}

export function resolve(ref: string, document: object): Schema {
  const keys = ref.split('/').map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  const target = keys.slice(1).reduce<unknown>((node, key) => (node as Keywords | undefined)?.[key], document);
  if (keys[0] !== '#' || target === undefined) throw new Error(`The reference ${ref} leads nowhere.`);
  return target as Schema;
}
