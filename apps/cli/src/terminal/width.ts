import { stripVTControlCharacters } from 'node:util';

export const WIDE =
  /[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;
const EMOJI = /\p{Emoji_Presentation}|\ufe0f/u;
const ASCII = /^[ -~]*$/;

let segmenter: Intl.Segmenter | undefined;

/** The characters as a reader counts them. */
export function graphemes(text: string): string[] {
  if (ASCII.test(text)) return text.split('');
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

function cellsOf(grapheme: string): number {
  if (/^[\p{M}\p{Cf}]+$/u.test(grapheme)) return 0;
  return WIDE.test(grapheme) || EMOJI.test(grapheme) ? 2 : 1;
}

/** The columns that a line takes, its colours aside. */
export function widthOf(text: string): number {
  if (ASCII.test(text)) return text.length;
  return graphemes(stripVTControlCharacters(text)).reduce((sum, each) => sum + cellsOf(each), 0);
}

/** Of a table: the width of each column's widest cell. */
export function columnWidths(rows: readonly string[][]): number[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, widthOf(cell))));
  return widths;
}

export function aligned(row: readonly string[], widths: readonly number[]): string {
  const cells = row.map((cell, at) => cell + ' '.repeat(Math.max(0, (widths[at] ?? 0) - widthOf(cell))));
  return cells.join('  ').trimEnd();
}

/** Cuts a line that has no colours. */
export function fitted(text: string, width: number): string {
  const start = text.slice(0, width * 8);
  if (start === text && widthOf(text) <= width) return text;
  let [kept, used] = ['', 1];
  for (const each of graphemes(start)) {
    if ((used += cellsOf(each)) > width) break;
    kept += each;
  }
  return `${kept}…`;
}
