import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { type Break, distinct } from './compare/breaks.ts';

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

/** Compares what the code offers with the record in `folder`. With `format`, it records any change that breaks nothing. */
export async function checkRecord(
  folder: string,
  parts: Part[],
  format?: (json: string, path: string) => Promise<string>,
): Promise<Outcome> {
  const breaks: Break[] = [];
  const changed = new Map<string, string>();
  for (const part of parts) {
    const path = join(folder, part.file);
    const json = JSON.stringify(await part.read());
    const after: unknown = JSON.parse(json);
    const before: unknown = existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;
    if (isDeepStrictEqual(before, after)) continue;
    changed.set(path, json);
    if (before !== undefined) breaks.push(...part.compare(before, after));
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
