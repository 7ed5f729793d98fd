import type { Path, Problem } from '../schema/problem.js';
import { isObject } from '../support/json.js';
import { describeUnknown } from '../text/suggest.js';
import { checkHeaders, checkParts, checkUrl } from './check-tools.js';
import type { McpToolSpec, OpenApiToolSpec } from './profile.js';

// Any key of an entry may be missing, having been reported already.

const SCOPE = { sees: ['user', 'variables', 'secrets'] };
const GOES_WITH = { headers: 'url', oauth: 'url', args: 'command', env: 'command', cwd: 'command' } as const;

function checkTemplates(value: unknown, path: Path): Problem[] {
  if (typeof value === 'string') return checkParts(value, path, SCOPE);
  return isObject(value) ? Object.entries(value).flatMap(([key, item]) => checkTemplates(item, [...path, key])) : [];
}

function checkAddress(url: string | undefined, path: Path, scope = SCOPE): Problem[] {
  return url === undefined ? [] : checkUrl(url, path, scope);
}

/** `servers` are those that the operator has granted. Where they are given, a profile may start no program of its own. */
export function checkMcp(spec: Partial<McpToolSpec>, path: Path, servers: readonly string[] | undefined): Problem[] {
  const problems = [
    ...checkAddress(spec.url, [...path, 'url']),
    ...checkHeaders(spec.headers ?? {}, [...path, 'headers'], SCOPE),
    ...checkTemplates({ ...spec.oauth, scope: undefined, tokenUrl: undefined }, [...path, 'oauth']),
    ...checkAddress(spec.oauth?.tokenUrl, [...path, 'oauth', 'tokenUrl']),
    ...checkTemplates(spec.env, [...path, 'env']),
  ];
  const report = (key: string, message: string): number => problems.push({ path: [...path, key], message });
  if ([spec.url, spec.server, spec.command].filter((place) => place !== undefined).length !== 1)
    problems.push({ path, message: `needs exactly one of \`url\` and \`${servers ? 'server' : 'command'}\`` });
  for (const [key, needed] of Object.entries(GOES_WITH))
    if (key in spec && spec[needed] === undefined) report(key, `goes with \`${needed}\` only`);
  if (servers && spec.command !== undefined)
    report('command', 'a profile cannot start a program here. Use `url`, or a `server` that the operator has granted');
  if (servers && spec.server !== undefined && !servers.includes(spec.server))
    report('server', `${describeUnknown('MCP server', spec.server, servers)}. The operator declares and grants them`);
  return problems;
}

/** A `spec` of one word is an address, and anything longer is the document. */
export function isSpecAddress(spec: unknown): spec is string {
  return typeof spec === 'string' && /^\s*(https?:\/\/|[^\s{]*\s*$)/i.test(spec);
}

export function checkOpenApi({ spec, baseUrl, headers = {}, auth }: Partial<OpenApiToolSpec>, path: Path): Problem[] {
  const problems = [
    ...(isSpecAddress(spec) ? checkAddress(spec.trim(), [...path, 'spec'], { sees: ['secrets'] }) : []),
    ...checkAddress(baseUrl, [...path, 'baseUrl']),
    ...checkHeaders(headers, [...path, 'headers'], SCOPE),
    ...checkTemplates(auth, [...path, 'auth']),
  ];
  if (auth?.bearer !== undefined && auth.basic)
    problems.push({ path: [...path, 'auth'], message: 'takes `bearer` or `basic`, not both' });
  return problems;
}
