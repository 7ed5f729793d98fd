import { distance } from 'fastest-levenshtein';
import { CpuBudgetError, excerpt, withinCpuBudget } from '#core';
import { MAX_FILE_BYTES } from './workspace.js';

const COMPARED_LENGTH = 200;
const MAX_HINT_LENGTH = 2000;

export interface Edit {
  oldText: string;
  newText: string;
  replaceAll?: boolean;
}

function withCrlf(text: string): string {
  return text.replaceAll(/\r?\n/g, '\r\n');
}

/** Replaces exactly `oldText`. Models write plain line feeds, so a file with CRLF keeps its own line ends. */
export function applyEdit(text: string, edit: Edit): { text: string; count: number } {
  const isCrlf = text.includes('\r\n') && (!/(?<!\r)\n/.test(text) || !text.includes(edit.oldText));
  const [oldText, newText] = isCrlf ? [withCrlf(edit.oldText), withCrlf(edit.newText)] : [edit.oldText, edit.newText];
  const parts = text.split(oldText);
  const count = parts.length - 1;
  if (count === 0) throw new Error(`\`oldText\` is not in the file.${hint(text, edit.oldText)}`);
  if (count > 1 && !edit.replaceAll)
    throw new Error(
      `\`oldText\` is in the file ${count} times. Give more of the text around it, or set \`replaceAll\`.`,
    );
  if (text.length + count * (newText.length - oldText.length) > MAX_FILE_BYTES)
    throw new Error(`the file would be larger than ${MAX_FILE_BYTES} bytes`);
  return { text: parts.join(newText), count };
}

function hint(text: string, wanted: string): string {
  try {
    return withinCpuBudget(() => describeNearest(text.split(/\r?\n/), wanted.trim().split(/\r?\n/)));
  } catch (error) {
    if (error instanceof CpuBudgetError) return '';
    throw error;
  }
}

/** From 0 to 1. `wanted` may be only a part of its line, so what the line has beyond it counts for little. */
function likeness(line: string, wanted: string): number {
  const [a, b] = [line.trim().slice(0, COMPARED_LENGTH), wanted.trim().slice(0, COMPARED_LENGTH)];
  const surplus = Math.max(0, a.length - b.length);
  return a === b
    ? 1
    : Math.max(0, 1 - (distance(a, b) - surplus) / Math.max(b.length, 1) - surplus / (4 * a.length || 1));
}

function describeNearest(lines: string[], wanted: string[]): string {
  const compared = wanted.slice(0, 5);
  let best = { start: -1, score: compared.length / 2 };
  for (let start = 0; start < lines.length; start++) {
    const score = compared.reduce((sum, line, index) => sum + likeness(lines[start + index] ?? '', line), 0);
    if (score > best.score) best = { start, score };
  }
  if (best.start < 0) return '';
  const nearest = lines.slice(best.start, best.start + wanted.length).join('\n');
  return ` The nearest match begins at line ${best.start + 1}:\n${excerpt(nearest, MAX_HINT_LENGTH)}`;
}
