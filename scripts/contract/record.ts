import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { type Break, distinct } from './compare/breaks.ts';
import { foldRepeats, unfoldRepeats } from './repeats.ts';

/** One file of the contract. */
export interface Part<Content = unknown> {
  file: string;
  read(): Content | Promise<Content>;
  compare(before: Content, after: Content): Break[];
}

export interface Outcome {
  passed: boolean;
  report: string;
}

export interface Options {
  /** With this, any change that breaks nothing is recorded. */
  format?: (json: string, path: string) => Promise<string>;
  /** Reads a file of the last release's record, which must hold as well. */
  released?: (path: string) => string | undefined;
}

/** A new part begins as a file that holds `null`. */
function parse(text = 'null'): unknown {
  return unfoldRepeats(JSON.parse(text));
}

/** Compares what the code offers with the record in `folder`. */
export async function checkRecord(folder: string, parts: Part[], { format, released }: Options = {}): Promise<Outcome> {
  const breaks: Break[] = [];
  const changed = new Map<string, string>();
  for (const part of parts) {
    const path = join(folder, part.file);
    if (!existsSync(path)) return { passed: false, report: `${path} is missing. Restore it from git.` };
    const after: unknown = JSON.parse(JSON.stringify(await part.read()));
    const recorded = parse(readFileSync(path, 'utf8'));
    if (!isDeepStrictEqual(recorded, after)) changed.set(path, JSON.stringify(foldRepeats(after)));
    for (const before of [recorded, parse(released?.(path))])
      if (before !== null && !isDeepStrictEqual(before, after)) breaks.push(...part.compare(before, after));
  }

  const files = [...changed.keys()].join(', ');
  if (breaks.length > 0) {
    const lines = distinct(breaks).map(({ place, cause }) => `  ${place}: ${cause}`);
    const advice = `${format ? 'Nothing was recorded. ' : ''}Keep the old form working beside the new; see docs/contributing.md.`;
    return {
      passed: false,
      report: ['These changes break programs written against a release:', ...lines, advice].join('\n'),
    };
  }
  if (changed.size === 0) return { passed: true, report: 'The code offers what the contract records.' };
  if (!format)
    return {
      passed: false,
      report: `Nothing breaks, but there are changes to record in ${files}.\nRun \`npm run contract:update\` and commit the result.`,
    };
  for (const [path, json] of changed) writeFileSync(path, await format(json, path));
  return { passed: true, report: `Recorded ${files}.` };
}
