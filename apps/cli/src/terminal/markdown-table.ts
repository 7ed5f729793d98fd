import { renderInline } from './inline-markdown.js';
import type { Style } from './style.js';
import { aligned, columnWidths } from './width.js';

const RULE = /^[\s|:-]*-[\s|:-]*$/;

function cellsOf(row: string): string[] {
  return row
    .trim()
    .replaceAll(/^\||(?<!\\)\|$/g, '')
    .split(/(?<!\\)\|/)
    .map((cell) => cell.trim());
}

/** Aligned where that fits the screen, and otherwise row by row as `heading: value`. */
export function renderTable(lines: readonly string[], style: Style, columns: number): string[] {
  const [first = '', rule = '', ...rest] = lines;
  if (!RULE.test(rule)) return lines.map((line) => renderInline(line, style));
  const headings = cellsOf(first).map((cell) => renderInline(cell, style, ['bold']));
  const body = rest.map((row) => cellsOf(row).map((cell) => renderInline(cell, style)));
  const widths = columnWidths([headings, ...body]);
  if (body.length > 0 && widths.reduce((sum, width) => sum + width + 2, -2) > columns)
    return body.flatMap((row) => ['', ...row.map((cell, at) => `${headings[at] ?? ''}: ${cell}`)]).slice(1);
  const rules = widths.map((width) => style.paint('─'.repeat(width), 'dim'));
  return [headings, rules, ...body].map((row) => aligned(row, widths));
}
