// Schemas are plain JSON Schema, and `Static` derives their types.

export const string = { type: 'string' } as const;
export const integer = { type: 'integer' } as const;
export const boolean = { type: 'boolean' } as const;
export const time = { type: 'string', format: 'date-time' } as const;
export const anyValue = {} as const;
export const anyObject = { type: 'object', additionalProperties: anyValue } as const;
export const shortText = { type: 'string', minLength: 1, maxLength: 256 } as const;

export const NAME = /^[a-zA-Z0-9][\w.-]{0,63}$/;

/** The name that a tenant, profile, provider or secret is given by whoever creates it. */
export const name = {
  type: 'string',
  pattern: NAME.source,
  patternErrorMessage: 'must be 1 to 64 letters, digits, `.`, `_` or `-`, and start with a letter or digit',
} as const;

export const uuid = {
  type: 'string',
  pattern: '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$',
  patternErrorMessage: 'must be a UUID',
} as const;

export function nullable<const Schema>(schema: Schema): { anyOf: [Schema, { type: 'null' }] } {
  return { anyOf: [schema, { type: 'null' }] };
}

export function list<const Item>(items: Item, maxItems?: number): { type: 'array'; items: Item } {
  return { type: 'array', items, ...(maxItems && { maxItems }) };
}

export interface ObjectSchema<Properties, Required> {
  type: 'object';
  properties: Properties;
  required: Required;
}

/** What a caller sends. An unknown key is refused, because it is most often a misspelt one. */
export function request<const Properties, const Required extends Array<keyof Properties>>(
  properties: Properties,
  ...required: Required
): ObjectSchema<Properties, Required> {
  return Object.assign(reply(properties, ...required), { additionalProperties: false });
}

/** What the server sends. Later releases may add keys. */
export function reply<const Properties, const Required extends Array<keyof Properties>>(
  properties: Properties,
  ...required: Required
): ObjectSchema<Properties, Required> {
  return { type: 'object', properties, required };
}

export function page<const Item>(
  item: Item,
): ObjectSchema<
  { data: { type: 'array'; items: Item }; next: { anyOf: [typeof string, { type: 'null' }] } },
  ['data', 'next']
> {
  return reply({ data: list(item), next: nullable(string) }, 'data', 'next');
}

export interface Page<Item> {
  data: Item[];
  next: string | null;
}

export const pageQuery = {
  limit: { type: 'integer', minimum: 1, maximum: 1000, description: 'Default 100.' },
  after: { ...shortText, description: 'The `next` of the page before.' },
} as const;

/** Why a run, a check or other work has failed; null unless it has. */
export const failure = nullable(reply({ code: string, message: string }, 'code', 'message'));

export const problem = reply(
  {
    type: string,
    title: string,
    status: integer,
    code: string,
    detail: string,
    errors: list(reply({ path: string, message: string, line: integer, column: integer }, 'path', 'message')),
  },
  'status',
  'code',
  'detail',
);
