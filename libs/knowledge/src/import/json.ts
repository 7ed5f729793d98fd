import { isList, isObject, MAX_JSON_DEPTH, messageOf, nestsDeeperThan } from '#core';
import type { ImportedFile } from '../contracts.js';
import { BlockList, unreadable } from './blocks.js';

/** Numbers are read as text, so that `1.10` and long ids stay as they were written. */
function parse(text: string): unknown {
  JSON.parse(text);
  return JSON.parse(
    text.replaceAll(/"[^"\\]*(?:\\.[^"\\]*)*"|(-?\d[\d.eE+-]*)/g, (all, number?: string) =>
      number ? `"${number}"` : all,
    ),
  );
}

/** One value, or one on each line. */
function parseWhole(text: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    const lines = text.split('\n');
    let number = 0;
    try {
      return lines.flatMap((line) => (++number && line.trim() ? [parse(line)] : []));
    } catch (inLine) {
      const isLines = lines.slice(0, number - 1).some((line) => line.trim());
      throw unreadable(
        `The file is not valid JSON: ${isLines ? `line ${number}: ${messageOf(inLine)}` : messageOf(error)}`,
      );
    }
  }
}

function linesOf(value: unknown, path: string): string[] {
  const lead = path && `${path}: `;
  if (isObject(value))
    return Object.entries(value).flatMap(([key, item]) => linesOf(item, path ? `${path}.${key}` : key));
  if (!isList(value)) return value === null || value === '' ? [] : [lead + String(value as string)];
  if (value.some((item) => typeof item === 'object'))
    return value.flatMap((item, index) => linesOf(item, `${path}[${index}]`));
  return value.length > 0 ? [lead + value.join(', ')] : [];
}

function holdsRecords(value: unknown): boolean {
  return isList(value) ? value.some(isObject) : isObject(value) && Object.values(value).some(holdsRecords);
}

/** A block for each item of the outermost lists, with a `path: value` line for each of its values. */
export function importJson(text: string): ImportedFile {
  const root = parseWhole(text);
  if (nestsDeeperThan(root, MAX_JSON_DEPTH)) throw unreadable(`The file nests deeper than ${MAX_JSON_DEPTH} levels.`);
  const list = new BlockList();
  const visit = (value: unknown, path: string): void => {
    if (isList(value)) {
      for (const item of value) list.add(linesOf(item, path).join('\n'));
      return;
    }
    const entries = isObject(value) ? Object.entries(value) : [];
    const own = isObject(value) ? Object.fromEntries(entries.filter(([, item]) => !holdsRecords(item))) : value;
    list.add(linesOf(own, path).join('\n'));
    for (const [key, item] of entries) if (holdsRecords(item)) visit(item, path ? `${path}.${key}` : key);
  };
  visit(root, '');
  return { blocks: list.blocks };
}
