import type { FastifyRequest } from 'fastify';
import { request as objectSchema, type Route } from '#contract';
import { cleanValue, compileOwnSchema, decodeText, isObject, type JsonObject, type Validator } from '#core';
import { ApiError, notFound, refuseProblems } from './api-error.js';
import { EXPORT_LIMITS, readJson } from './read-json.js';

type Validators = Record<'params' | 'query' | 'body', Validator>;

const validators = new WeakMap<Route, Validators>();

function validatorsOf(route: Route): Validators {
  const compiled = validators.get(route) ?? {
    params: compileOwnSchema(objectSchema(route.params ?? {})),
    query: compileOwnSchema(objectSchema(route.query ?? {})),
    body: compileOwnSchema(route.body ?? {}),
  };
  validators.set(route, compiled);
  return compiled;
}

export function readInput(request: FastifyRequest, route: Route): Record<keyof Validators, unknown> {
  const validate = validatorsOf(route);
  const { '*': rest, ...named } = request.params as JsonObject;
  const params = fromStrings(route.takesRest ? { ...named, [route.takesRest]: rest } : named, route.params);
  const paramProblems = validate.params(params);
  // Only a PUT gives something its name; to any other request, an impossible name is one that does not exist.
  if (paramProblems.length > 0 && route.method !== 'PUT') throw notFound('resource');
  const query = fromStrings(request.query, route.query);
  refuseProblems([...paramProblems, ...(route.access === 'public' ? [] : validate.query(query))]);
  if (!route.body) return { params, query, body: undefined };

  const text = bodyText(request);
  const isEmpty = text.trim() === '';
  if (isEmpty && validate.body({}).length > 0)
    throw new ApiError(400, 'invalid_json', 'This request needs a JSON body.');
  const body = isEmpty ? {} : readJson(text, route.takesExport && EXPORT_LIMITS);
  refuseProblems(validate.body(body));
  return { params, query, body };
}

/** The body is taken for what it is, whatever its Content-Type: `curl -d` calls everything a form. */
export function bodyText({ body, headers }: FastifyRequest): string {
  const charset = /charset="?([\w-]+)/i.exec(headers['content-type'] ?? '')?.[1];
  if (!(body instanceof Uint8Array)) return '';
  const { text, doubt } = decodeText(body, charset);
  if (doubt)
    throw new ApiError(422, 'invalid_encoding', `Line ${doubt.line}: ${doubt.message}.`, [{ path: '', ...doubt }]);
  return text;
}

/** A URL has only strings; this reads them as the types that the schemas want. */
function fromStrings(values: unknown, schemas: Record<string, object> = {}): JsonObject {
  const entries = Object.entries(values as JsonObject).map(([key, value]): [string, unknown] => {
    const schema = schemas[key];
    const type = isObject(schema) ? schema.type : undefined;
    if (type === 'integer' && typeof value === 'string' && /^-?\d+$/.test(value)) return [key, Number(value)];
    return [key, type === 'boolean' && (value === 'true' || value === 'false') ? value === 'true' : value];
  });
  return cleanValue(Object.fromEntries(entries));
}
