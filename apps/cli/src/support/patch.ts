import { structuredPatch } from 'diff';
import type { Look } from '../terminal/style.js';

const LOOKS: Record<string, Look[]> = { '+': ['green'], '-': ['red'], '@': ['cyan'] };
const TIME_LIMIT_MS = 2000;

/** The hunks of a unified diff. Texts that take too long to compare are shown as replaced whole. */
export function patchLines(before: string, after: string): string[] {
  const patch = structuredPatch('', '', before, after, '', '', { context: 3, timeout: TIME_LIMIT_MS });
  if (patch)
    return patch.hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
      `@@ -${oldLines === 0 ? oldStart - 1 : oldStart},${oldLines} +${newLines === 0 ? newStart - 1 : newStart},${newLines} @@`,
      ...lines,
    ]);
  return [...before.split('\n').map((line) => `-${line}`), ...after.split('\n').map((line) => `+${line}`)];
}

export function looksOfPatchLine(line: string): Look[] {
  return LOOKS[line.charAt(0)] ?? [];
}
