// What the built package offers. It reads `dist/`, as users do: the declarations there have no `@internal` members.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { knownNames } from '#agent';
import { openApiDocument } from '#contract';
import { profileSchema } from '#core';
import manifest from '../../../package.json' with { type: 'json' };
import type { OpenApi } from '../compare/openapi.ts';
import type { Schema } from '../schema.ts';
import type { Commands } from './commands.ts';
import { createProgram, describeLibrary, type EntryPoint, type Library } from './library.ts';

const ROOT = new URL('../../../', import.meta.url);

function pathOf(file: string): string {
  return fileURLToPath(new URL(file, ROOT));
}

async function load<Module extends object>(file: string): Promise<Module> {
  return (await import(new URL(file, ROOT).href)) as Module;
}

export function readOpenApi(): OpenApi {
  return openApiDocument(manifest.version) as unknown as OpenApi;
}

export function readProfileSchema(): Schema {
  return { ...profileSchema } as Schema;
}

/** The names and options that a profile may use, and that its schema leaves open for plugins. */
export async function readBuiltIns(): Promise<Schema> {
  const { tools = [], middleware = [] } = knownNames({});
  const { BUILT_IN_STEPPERS } = await load<{ BUILT_IN_STEPPERS: string[] }>(
    'dist/libs/core/src/profile/check-profile.js',
  );
  const { BUILT_IN_SELECTORS } = await load<{ BUILT_IN_SELECTORS: string[] }>('dist/libs/core/src/memory/selectors.js');
  const options = middleware.map(({ name, optionsSchema = { type: 'object', additionalProperties: false } }) => [
    name,
    optionsSchema,
  ]);
  return {
    type: 'object',
    properties: {
      tool: { enum: tools.toSorted() },
      stepper: { enum: BUILT_IN_STEPPERS.toSorted() },
      selector: { enum: BUILT_IN_SELECTORS.toSorted() },
      middleware: { type: 'object', properties: Object.fromEntries(options) },
    },
  };
}

export async function readLibrary(): Promise<Library> {
  const entryPoints: EntryPoint[] = [];
  for (const [path, target] of Object.entries(manifest.exports)) {
    if (typeof target === 'string') continue;
    const values = Object.keys(await load(target.default));
    entryPoints.push({ name: manifest.name + path.slice(1), types: pathOf(target.types), values });
  }
  return describeLibrary(createProgram(entryPoints.map(({ types }) => types)), entryPoints);
}

export function readCommands(): Commands {
  const hook = new URL('print-commands.ts', import.meta.url).href;
  return JSON.parse(
    execFileSync(process.execPath, ['--import', hook, pathOf(manifest.bin.stepwell)], { encoding: 'utf8' }),
  ) as Commands;
}

/** The server's are those that it asks an empty environment for. */
export async function readSettingNames(): Promise<string[]> {
  const { readSettings } = await load<{ readSettings: (env: object) => unknown }>(
    'dist/apps/server/src/setup/settings.js',
  );
  const names = new Set<string>();
  readSettings(new Proxy({}, { get: (_env, name) => void names.add(String(name)) }));
  // These two ask for some only once others are set, so their text is searched.
  for (const [file, prefix] of [
    ['dist/apps/cli/src/support/connection.js', ''],
    ['dist/apps/server/src/telemetry/tracing.js', 'OTEL_'],
  ] as const)
    for (const [, name] of readFileSync(pathOf(file), 'utf8').matchAll(/\bsetting\('(\w+)'\)/g))
      names.add(`${prefix}${name}`);
  return [...names].toSorted();
}
