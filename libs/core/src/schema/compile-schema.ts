import { Ajv, type Options, type ValidateFunction } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import formats from 'ajv-formats';
import { CpuBudgetError, withinCpuBudget } from '../support/cpu-budget.js';
import { AgentError, messageOf } from '../support/errors.js';
import { isObject, type JsonObject, mapLeaves, MAX_JSON_DEPTH, nestsDeeperThan } from '../support/json.js';
import { compilePattern } from './pattern.js';
import { formatProblems, type Problem, problemsFromAjv } from './problem.js';

/** Returns what is wrong with the value; nothing when it is valid. */
export type Validator = (value: unknown) => Problem[];

const MAX_SCHEMA_VALUES = 2500;

/** Keywords whose cost can grow much faster than the value that they check. */
const COSTLY_KEYWORDS = /"(\$ref|\$dynamicRef|\$recursiveRef|pattern|patternProperties|format|uniqueItems)":/;
const LONG_SCHEMA = 4000;

const OPTIONS: Options = { strict: false, allErrors: true, verbose: true, logger: false, ownProperties: true };

export class SchemaError extends Error {
  override name = 'SchemaError';

  constructor(readonly problems: Problem[]) {
    super(`invalid JSON Schema: ${formatProblems(problems)}`);
  }
}

const metaValidators = new Map<typeof Ajv, Ajv>();

function checkAgainstMetaSchema(Dialect: typeof Ajv, schema: JsonObject): void {
  const meta = metaValidators.get(Dialect) ?? new Dialect(OPTIONS);
  metaValidators.set(Dialect, meta);
  if (meta.validateSchema(schema) !== true) throw new SchemaError(problemsFromAjv(meta.errors ?? []));
}

function checkSize(schema: JsonObject): void {
  if (nestsDeeperThan(schema, MAX_JSON_DEPTH)) throw new Error(`it nests deeper than ${MAX_JSON_DEPTH} levels`);
  let values = 0;
  mapLeaves(schema, () => values++);
  if (values > MAX_SCHEMA_VALUES) throw new Error(`it holds more than ${MAX_SCHEMA_VALUES} values`);
}

function compileUntrusted({ $schema, $async: _, ...schema }: JsonObject): ValidateFunction {
  try {
    checkSize(schema);
    const Dialect = typeof $schema === 'string' && /draft-0[467]/.test($schema) ? Ajv : (Ajv2020 as typeof Ajv);
    checkAgainstMetaSchema(Dialect, schema);
    // An instance of its own: a shared one would let a schema refer to another tenant's by `$id`.
    const ajv = new Dialect({
      ...OPTIONS,
      meta: false,
      validateSchema: false,
      inlineRefs: false,
      code: { regExp: compilePattern, optimize: false },
    });
    return formats.default(ajv).compile(schema);
  } catch (error) {
    throw error instanceof SchemaError ? error : new SchemaError([{ path: [], message: messageOf(error) }]);
  }
}

const compiled = new WeakMap<JsonObject, Validator>();

/**
 * Compiles a schema that anyone may have written: JSON Schema 2020-12, or draft 7 where `$schema` says so.
 * Its validator throws the `AgentError` `schema_too_costly` rather than hold the event loop.
 */
export function compileSchema(schema: JsonObject): Validator {
  const known = compiled.get(schema);
  if (known) return known;
  if (!isObject(schema)) throw new SchemaError([{ path: [], message: 'must be an object' }]);
  const check = toValidator(compileUntrusted(schema));
  const text = JSON.stringify(schema);
  const validator = text.length > LONG_SCHEMA || COSTLY_KEYWORDS.test(text) ? budgeted(check) : check;
  compiled.set(schema, validator);
  return validator;
}

function toValidator(validate: ValidateFunction): Validator {
  return (value) => (validate(value) ? [] : problemsFromAjv(validate.errors ?? []));
}

function budgeted(check: Validator): Validator {
  return (value) => {
    try {
      return withinCpuBudget(() => check(value));
    } catch (error) {
      const cause = error instanceof CpuBudgetError ? error.message : 'it refers to itself without end';
      throw new AgentError('schema_too_costly', `A value could not be checked against its schema: ${cause}.`);
    }
  };
}

let ownAjv: Ajv | undefined;

/** For Stepwell's own schemas. They compile on first use. */
export function compileOwnSchema(schema: object): Validator {
  let validator: Validator | undefined;
  return (value) => {
    ownAjv ??= formats.default(new Ajv2020({ ...OPTIONS, meta: false, validateSchema: false }));
    validator ??= toValidator(ownAjv.compile(schema));
    return validator(value);
  };
}
