import { compileSchema, SchemaError } from '../schema/compile-schema.js';
import type { Path, Problem } from '../schema/problem.js';
import { messageOf } from '../support/errors.js';
import { isObject, type JsonObject, mapLeaves } from '../support/json.js';
import { PartsTemplate, type Template } from '../template/template.js';
import { describeUnknown } from '../text/suggest.js';
import type { ClientToolSpec, HttpToolSpec } from './profile.js';
import { misspeltKeywords } from './schema-keywords.js';

const LITERAL_ORIGIN = /^https?:\/\/[^/?#{}@\s\\]+(?=[/?]|$)/i;
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const TRANSPORT_HEADER = /^(host|content-length|transfer-encoding|connection|keep-alive|upgrade|expect|te|trailer)$/i;

/** `inputs` are the names that `input` has, when it can have no others. */
export function checkTemplate(
  parse: () => Template | PartsTemplate,
  path: Path,
  sees: readonly string[],
  inputs?: string[],
): Problem[] {
  try {
    const messages = parse()
      .references()
      .flatMap(([name = '', key]) => {
        if (!sees.includes(name)) return describeUnseen(name, sees);
        return name === 'input' && key !== undefined && inputs && !inputs.includes(key)
          ? describeUnknown('input', key, inputs)
          : [];
      });
    return [...new Set(messages)].map((message) => ({ path, message }));
  } catch (error) {
    return [{ path, message: messageOf(error) }];
  }
}

function declaredInputs(schema: JsonObject = {}): string[] | undefined {
  const mayHaveOthers = ['additionalProperties', 'patternProperties', 'allOf', 'anyOf', 'oneOf', '$ref'].some(
    (keyword) => schema[keyword],
  );
  const names = isObject(schema.properties) ? Object.keys(schema.properties) : [];
  return mayHaveOthers || names.length === 0 ? undefined : names;
}

function describeUnseen(name: string, sees: readonly string[]): string {
  if (name === 'secrets') return '`secrets` can be used only in the URL and headers of a tool';
  return describeUnknown('template name', name, sees);
}

export function checkSchema(schema: JsonObject, path: Path): Problem[] {
  try {
    compileSchema(schema);
    return misspeltKeywords(schema, path);
  } catch (error) {
    if (!(error instanceof SchemaError)) throw error;
    return error.problems.map((problem) => ({ ...problem, path: [...path, ...problem.path] }));
  }
}

/** Any key of `tool` may be missing, having been reported already. */
export function checkDeclaredTool(tool: Partial<HttpToolSpec> | Partial<ClientToolSpec>, path: Path): Problem[] {
  const problems = tool.type === 'http' ? checkRequest(tool, path) : [];
  if (!tool.inputSchema) return problems;
  const schemaPath = [...path, 'inputSchema'];
  const schemaProblems = checkSchema(tool.inputSchema, schemaPath);
  if (schemaProblems.length === 0 && (tool.inputSchema.type ?? 'object') !== 'object') {
    problems.push({ path: [...schemaPath, 'type'], message: 'must be `object`: models pass named arguments' });
  }
  return [...problems, ...schemaProblems];
}

/** What the templates of a request may read. */
export interface TemplateScope {
  sees: readonly string[];
  inputs?: string[];
}

export function checkParts(source: string, path: Path, { sees, inputs }: TemplateScope): Problem[] {
  return checkTemplate(() => new PartsTemplate(source), path, sees, inputs);
}

export function checkUrl(url: string, path: Path, scope: TemplateScope): Problem[] {
  const problems = checkParts(url, path, scope);
  const placeholder = scope.sees.includes('input') ? /(?<!\{)\{(\w+)\}/.exec(url)?.[1] : undefined;
  if (placeholder !== undefined)
    problems.push({ path, message: `write \`{{ input.${placeholder} }}\` in place of \`{${placeholder}}\`` });
  if (!URL.canParse(LITERAL_ORIGIN.exec(url)?.[0] ?? '')) {
    const message =
      'must start with a literal origin such as `https://shop.example/`, with no template or password in it';
    problems.push({ path, message });
  }
  return problems;
}

export function isSettableHeader(name: string): boolean {
  return HEADER_NAME.test(name) && !TRANSPORT_HEADER.test(name);
}

export function checkHeaders(headers: Record<string, string>, path: Path, scope: TemplateScope): Problem[] {
  return Object.entries(headers).flatMap(([name, value]) => [
    ...checkParts(value, [...path, name], scope),
    ...(isSettableHeader(name)
      ? []
      : [{ path: [...path, name], message: 'is not a header that a tool can set', atKey: true }]),
  ]);
}

function checkRequest({ url, headers = {}, body, method, inputSchema }: Partial<HttpToolSpec>, path: Path): Problem[] {
  const inBody = { sees: ['user', 'variables', 'input'], inputs: declaredInputs(inputSchema) };
  const scope = { ...inBody, sees: [...inBody.sees, 'secrets'] };
  const problems = [
    ...(url === undefined ? [] : checkUrl(url, [...path, 'url'], scope)),
    ...checkHeaders(headers, [...path, 'headers'], scope),
  ];
  mapLeaves(body, (leaf) => typeof leaf === 'string' && problems.push(...checkParts(leaf, [...path, 'body'], inBody)));
  if (body !== undefined && (method ?? 'GET') === 'GET') {
    problems.push({ path: [...path, 'body'], message: 'a GET request has no body; set `method: POST`', atKey: true });
  }
  return problems;
}
