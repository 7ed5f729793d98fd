import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Plugin } from '#agent';
import type { Grants } from '#contract';
import {
  compileSchema,
  describeUnknown,
  isList,
  isObject,
  type JsonObject,
  messageOf,
  type Tool,
  ToolRegistry,
} from '#core';

type Kind = keyof Plugin;
type Extensions = Required<Plugin>;

const HOOKS = [
  'beforeStep',
  'beforeLlm',
  'afterLlm',
  'afterStep',
  'beforeTool',
  'afterTool',
  'onComplete',
  'transformText',
];
/** An extension needs at least one of the functions of its kind. */
const FUNCTIONS: Record<Kind, string[]> = {
  tools: ['execute'],
  middleware: ['create', ...HOOKS],
  steppers: ['step'],
  providers: ['createModel'],
  selectors: ['select'],
  importers: ['import'],
  taggers: ['tag'],
  embedders: ['embed'],
};
const KINDS = Object.keys(FUNCTIONS) as Kind[];

function byKind<T>(make: (kind: Kind) => T): Record<Kind, T> {
  return Object.fromEntries(KINDS.map((kind) => [kind, make(kind)])) as Record<Kind, T>;
}

/** The code that the operator has added. */
export class Plugins {
  private constructor(readonly all: Extensions) {}

  /** A plugin that is wrong stops the start, with a message that names it. */
  static async load(paths: readonly string[]): Promise<Plugins> {
    const all = byKind((): JsonObject[] => []);
    for (const path of paths) {
      try {
        const file = existsSync(path) ? resolve(path) : createRequire(resolve('package.json')).resolve(path);
        const { default: plugin } = (await import(pathToFileURL(file).href)) as JsonObject;
        if (!isObject(plugin)) throw new Error(`its default export must be an object with any of ${KINDS.join(', ')}`);
        for (const [key, list] of Object.entries(plugin)) if (key !== 'name') addAll(key, list, all);
      } catch (cause) {
        throw new Error(`The plugin ${path} cannot be loaded: ${messageOf(cause).split('\n')[0]}`, { cause });
      }
    }
    return new Plugins(all as unknown as Extensions);
  }

  /** To a tenant without the grant, a restricted extension does not exist. */
  for({ tools: granted = [] }: Grants): Extensions {
    const isOpen = ({ name, restricted }: { name: string; restricted?: boolean }): boolean =>
      !restricted || granted.includes(name);
    return byKind((kind) => [...this.all[kind]].filter(isOpen)) as Extensions;
  }
}

function addAll(key: string, list: unknown, all: Record<Kind, JsonObject[]>): void {
  const kind = KINDS.find((each) => each === key);
  if (!kind) throw new Error(describeUnknown('key', key, KINDS));
  if (!isList(list)) throw new Error(`\`${kind}\` must be a list`);
  for (const [index, extension] of list.entries()) {
    if (!isObject(extension) || typeof extension.name !== 'string')
      throw new Error(`${kind}[${index}] needs a \`name\``);
    const { name } = extension;
    if (!FUNCTIONS[kind].some((each) => typeof extension[each] === 'function')) {
      throw new Error(`\`${name}\` in ${kind} needs a function ${FUNCTIONS[kind].join(' or ')}`);
    }
    if (all[kind].some((other) => other.name === name)) throw new Error(`there is already a \`${name}\` in ${kind}`);
    if (kind === 'tools') {
      if (typeof extension.description !== 'string') throw new Error(`the tool \`${name}\` needs a \`description\``);
      new ToolRegistry().register(extension as unknown as Tool);
    }
    if (kind === 'importers' && !isList(extension.extensions) && !isList(extension.mediaTypes))
      throw new Error(`the importer \`${name}\` needs a list of \`extensions\` or \`mediaTypes\``);
    for (const schema of [extension.inputSchema, extension.optionsSchema]) if (isObject(schema)) compileSchema(schema);
    all[kind].push(extension);
  }
}
