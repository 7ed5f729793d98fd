import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { compareLibraries } from '../../scripts/contract/compare/library.js';
import { createProgram, describeLibrary } from '../../scripts/contract/read/library.js';
import { copyOf, linesOf } from './support.js';

const SOURCE = `
  interface Options { name: string; retries?: number; mode?: 'fast' | 'safe'; parent?: Options }
  interface Result { answer: string; steps: Result[] }
  export interface Hook { call(result: Result, attempt: number): string }
  export interface Plugin { hooks?: Hook[] }
  export type Box<Item> = { item: Item };
  export abstract class Store { abstract load(): string; size(): number }
  export class Agent {
    constructor(options: Options, store?: Store);
    static of(text: string): Agent;
    run(input: string, hook?: Hook): Promise<Result>;
    close(): void;
    private secret: string;
  }
  export function parse(text: string): number;
  export function parse(bytes: Uint8Array): number;
  export function copy(options: Omit<Options, 'parent'> & { deep?: boolean }): void;
`;

const BREAKS = [
  ['lib copy: was removed', 'function copy', 'function clone'],
  ['lib Plugin: was removed', 'export interface Plugin', 'interface Plugin'],
  ['lib Box: takes a different number of type arguments', 'Box<Item>', 'Box<Item, Other>'],
  ['Agent.close: was removed', 'close(): void;', ''],
  ['Agent.close: was removed', 'close()', 'protected close()'],
  ['lib Agent.of: was removed', 'static of', 'static from'],
  ['lib Agent: can no longer be constructed', 'constructor', 'private constructor'],
  ['lib Agent(store): is now required', 'store?:', 'store:'],
  ['Agent.close(force): is a new required argument', 'close()', 'close(force: boolean)'],
  ['Agent.run(hook): was removed', ', hook?: Hook', ''],
  ['Agent.run(input): no longer accepts string', 'input: string', 'input: number'],
  ['Options.retries: was removed', 'retries?: number;', ''],
  ['Options.key: is now required', 'name: string;', 'name: string; key: string;'],
  ['Options.mode: no longer accepts "safe"', "'safe'", "'slow'"],
  ['lib copy(options).deep: was removed', 'deep?', 'shallow?'],
  ['Result.answer: may now be missing', 'answer:', 'answer?:'],
  ['Result.answer: may now be null', 'answer: string', 'answer: string | null'],
  ['Hook.stop: is now required', 'Hook {', 'Hook { stop(): void;'],
  ['Hook.call(attempt): may now be missing', 'attempt:', 'attempt?:'],
  ['Plugin.name: is now required', 'Plugin {', 'Plugin { name: string;'],
  ['Store.save: must now be in every subclass', 'size()', 'abstract save(): void; size()'],
  ['lib parse(bytes): no longer accepts Uint8Array', 'export function parse(bytes: Uint8Array): number;', ''],
];

const ADDITIONS = [
  ['an export', 'export type Box', 'export type Id = string; export type Box'],
  ['a method', 'close()', 'open(): void; close()'],
  ['a method of a class that is passed in', 'size()', 'clear(): void; size()'],
  ['an optional argument', 'close()', 'close(force?: boolean)'],
  ['a renamed argument', 'input: string', 'text: string'],
  ['a wider argument', 'input: string', 'input: string | string[]'],
  ['an option', 'name: string;', 'name: string; key?: string;'],
  ['a field of a result', 'answer: string;', 'answer: string; cost: number;'],
  ['a result in place of none', 'close(): void', 'close(): boolean'],
  ['an argument of a callback', 'attempt: number', 'attempt: number, signal: AbortSignal'],
  ['a callback that may be asynchronous', 'number): string', 'number): string | Promise<string>'],
  ['a renamed type that is not exported', /Options/g, 'Settings'],
  ['a change of private members', 'secret', 'hidden'],
];

const VALUES = ['Agent', 'Store', 'parse', 'copy'];
const folder = mkdtempSync(join(tmpdir(), 'stepwell-contract-'));
const sources = [SOURCE, ...[...BREAKS, ...ADDITIONS].map(([, from, to]) => SOURCE.replace(from, to))];
const fileOf = (source) => join(folder, `${sources.indexOf(source)}.d.ts`);
let program;

beforeAll(() => {
  for (const source of sources) writeFileSync(fileOf(source), `${source}export {};`);
  program = createProgram(sources.map(fileOf));
});
afterAll(() => rmSync(folder, { recursive: true }));

function breaks(source, values = VALUES) {
  const read = (text, names) => copyOf(describeLibrary(program, [{ name: 'lib', types: fileOf(text), values: names }]));
  return linesOf(compareLibraries(read(SOURCE, VALUES), read(source, values)));
}

it.each(BREAKS)('reports %s (%#)', (line, from, to) => expect(breaks(SOURCE.replace(from, to))).toContain(line));

it.each(ADDITIONS)('allows %s', (_what, from, to) => {
  expect(SOURCE).toMatch(from);
  expect(breaks(SOURCE.replace(from, to))).toEqual([]);
});

it('reports a class that is now exported only as a type', () => {
  expect(breaks(SOURCE, VALUES.slice(1))).toEqual(['lib Agent: is no longer a value']);
});
