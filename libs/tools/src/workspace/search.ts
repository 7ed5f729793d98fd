import { setImmediate as nextTurn } from 'node:timers/promises';
import picomatch from 'picomatch';
import { decodeText, excerpt, type ToolContext, withinCpuBudget } from '#core';
import { type ListedFile, MAX_FILE_BYTES, type Workspace } from './workspace.js';

const MOST_MATCHES = 200;
const MAX_LINE_LENGTH = 300;
const LINES_AT_ONCE = 20_000;

export interface Search {
  pattern: string;
  path?: string;
  glob?: string;
  ignoreCase?: boolean;
}

/** Undefined for a file that is not text. */
export function textIn(bytes: Uint8Array): string | undefined {
  const { text } = decodeText(bytes);
  return text.includes('\0') ? undefined : text;
}

export async function findFiles(
  workspace: Workspace,
  { path = '.', glob }: Partial<Search>,
  context: ToolContext,
): Promise<ListedFile[]> {
  const files = await workspace.list(path, context);
  if (files.length === 0 && !/^(\.?\/?|\/workspace\/?)$/.test(path)) throw new Error(`there are no files at ${path}`);
  if (!glob) return files;
  // It may be meant from the top, from `path` or for the name alone, so it may begin at any folder.
  const pattern = `**/${glob.replace(/^(\.?\/|\/workspace\/)+/, '')}`;
  return withinCpuBudget(() => {
    const matches = picomatch(pattern, { dot: true });
    return files.filter((file) => matches(file.path));
  });
}

/** Of a long line, the part with the match. */
function showLine(line: string, at: number): string {
  const start = line.length > MAX_LINE_LENGTH ? Math.max(0, at - MAX_LINE_LENGTH / 3) : 0;
  return (start > 0 ? '…' : '') + excerpt(line.slice(start), MAX_LINE_LENGTH);
}

export async function searchFiles(workspace: Workspace, search: Search, context: ToolContext): Promise<string> {
  const pattern = new RegExp(search.pattern, search.ignoreCase ? 'i' : '');
  const matches: string[] = [];
  for (const { path, size } of await findFiles(workspace, search, context)) {
    const bytes = size <= MAX_FILE_BYTES ? await workspace.read(path, context).catch(() => undefined) : undefined;
    const lines = ((bytes && textIn(bytes)) ?? '').split(/\r?\n/);
    for (let start = 0; start < lines.length; start += LINES_AT_ONCE) {
      context.signal.throwIfAborted();
      const some = lines.slice(start, start + LINES_AT_ONCE);
      const found = withinCpuBudget(() => some.map((line) => (line ? line.search(pattern) : -1)));
      for (const [index, at] of found.entries()) {
        if (at < 0) continue;
        if (matches.length === MOST_MATCHES)
          return `${matches.join('\n')}\n[There are more matches. Narrow the search.]`;
        matches.push(`${path}:${start + index + 1}: ${showLine(some[index] ?? '', at)}`);
      }
      await nextTurn();
    }
  }
  return matches.join('\n') || 'No matches.';
}
