/** The part of JSON Schema that the profile format is written in. */
export interface FormatSchema {
  type?: 'string' | 'number' | 'integer' | 'boolean' | 'object' | 'array' | 'null';
  description?: string;
  properties?: Record<string, FormatSchema>;
  required?: string[];
  additionalProperties?: false | FormatSchema;
  items?: FormatSchema;
  maxItems?: number;
  anyOf?: FormatSchema[];
  enum?: string[];
  [keyword: string]: unknown;
}

export const MAX_TOOLS = 128;
/** A profile with skills has this tool too. */
export const SKILL_TOOL = 'read_skill';
export const KNOWLEDGE_TOOL = 'search_knowledge';
export const TOOL_NAME = /^[\w.:/-]{1,128}$/;

/** For a middleware or selector that declares no `optionsSchema`. */
export const NO_OPTIONS = { type: 'object', additionalProperties: false };

export function object(
  description: string,
  properties: Record<string, FormatSchema>,
  required: string[] = [],
): FormatSchema {
  return { type: 'object', description, properties, required, additionalProperties: false };
}

export function text(description: string, maxLength?: number): FormatSchema {
  return { type: 'string', description, ...(maxLength && { maxLength }) };
}

export function integer(description: string, minimum: number, maximum: number): FormatSchema {
  return { type: 'integer', description, minimum, maximum };
}

export function choice(description: string, ...values: string[]): FormatSchema {
  return { type: 'string', description, enum: values };
}

export const YEAR_SECONDS = 365 * 86_400;

export function seconds(description: string, maximum = 3600): FormatSchema {
  return { type: 'number', description, exclusiveMinimum: 0, maximum };
}

export const name: FormatSchema = {
  type: 'string',
  pattern: TOOL_NAME.source,
  patternErrorMessage: 'must be 1 to 128 letters, digits or any of `_-.:/`',
};

/** Marks the places that hold a tenant's own JSON Schema. */
export const embeddedSchema: FormatSchema = { type: 'object', description: 'A JSON Schema.' };

export const model: FormatSchema = {
  anyOf: [
    {
      ...text('<provider name>/<model>', 300),
      pattern: '^[^/\\s]+/\\S.*$',
      patternErrorMessage: 'must be <provider name>/<model>, such as `openai/gpt-5-mini`',
    },
    object(
      'A provider and a model.',
      {
        provider: text("One of the tenant's providers.", 64),
        name: { ...text('The model.', 200), minLength: 1 },
      },
      ['provider', 'name'],
    ),
  ],
};
