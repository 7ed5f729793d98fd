import { compileSchema, SchemaError } from '../schema/compile-schema.js';
import type { Problem } from '../schema/problem.js';
import type { JsonObject } from '../support/json.js';
import type { Tool } from './tool.js';

const foreign = new WeakMap<JsonObject, { isUsable: boolean }>();

/** Marks a schema that another system wrote. If it cannot be compiled, checking the input is left to that system. */
export function foreignSchema(schema: JsonObject): JsonObject {
  foreign.set(schema, { isUsable: true });
  return schema;
}

export function inputProblems({ inputSchema }: Pick<Tool, 'inputSchema'>, input: JsonObject): Problem[] {
  const known = foreign.get(inputSchema);
  if (known?.isUsable === false) return [];
  try {
    return compileSchema(inputSchema)(input);
  } catch (error) {
    if (!known || !(error instanceof SchemaError)) throw error;
    known.isUsable = false;
    return [];
  }
}
