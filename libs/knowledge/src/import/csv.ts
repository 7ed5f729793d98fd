import Papa from 'papaparse';
import type { ImportedFile } from '../contracts.js';
import { BlockList, describeRow, structure, unreadable } from './blocks.js';

const SEPARATORS = ['\t', ';', ',', '|'];
const SAMPLE_ROWS = 200;
const MOST_TITLE_ROWS = 10;

function filled(row: readonly string[]): number {
  return row.filter(Boolean).length;
}

function parse(text: string, delimiter: string, preview = 0): Papa.ParseResult<string[]> {
  const settings: Papa.ParseConfig<string[]> = {
    delimiter,
    preview,
    newline: '\n',
    skipEmptyLines: 'greedy',
    transform: (cell) => cell.trim(),
  };
  const parsed = Papa.parse<string[]>(text, settings);
  // Many programs write tabs with no quoting at all, so a quote there is only text.
  const isUnquoted = delimiter === '\t' && parsed.errors.some(({ type }) => type === 'Quotes');
  return isUnquoted ? Papa.parse<string[]>(text, { ...settings, quoteChar: '\0' }) : parsed;
}

/** The width that most rows have, and their share. */
function usualWidth(rows: readonly string[][]): { width: number; share: number } {
  const counts = new Map<number, number>();
  for (const { length } of rows) counts.set(length, (counts.get(length) ?? 0) + 1);
  const [width = 0, count = 0] = [...counts].toSorted((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [];
  return { width, share: count / (rows.length || 1) };
}

/** The one that parts most rows alike. Commas come after semicolons, since they are also in numbers and prose. */
function findSeparator(text: string): string | undefined {
  const fits = SEPARATORS.map((separator) => {
    const { data, errors } = parse(text, separator, SAMPLE_ROWS);
    const { width, share } = usualWidth(data);
    const hasHeader = data
      .slice(0, MOST_TITLE_ROWS)
      .some(({ length }, index) => length >= width && (index === 0 || share >= 0.5));
    return {
      separator,
      fit:
        width > 1 && hasHeader
          ? share - Number(errors.length > 0) / 2 + (Math.min(width, 10) / 1000) * Number(separator !== ',')
          : -1,
    };
  });
  const best = fits.reduce((most, each) => (each.fit > most.fit ? each : most));
  return best.fit > -1 ? best.separator : undefined;
}

/** People type `a, "b, c"`, where the parser would take the quotes for text. */
function withoutSpacesBeforeQuotes(text: string, separator: string): string {
  if (!text.includes(`${separator} "`)) return text;
  return text.replaceAll(/( *)("[^"]*")/g, (all, _spaces, quoted: string, at: number) =>
    text[at - 1] === separator ? quoted : all,
  );
}

/** A block for each row, with the names of its columns. Lines above the header are blocks of their own. */
export function importCsv(whole: string): ImportedFile {
  const [declaration = '', declared] = /^"?sep=(.)"?[^\S\n]*\n/i.exec(whole) ?? [];
  const text = whole.slice(declaration.length);
  // A file of one column is parted by a character that it does not have.
  const separator = declared ?? findSeparator(text) ?? '\u001c';
  const { data: rows, errors } = parse(withoutSpacesBeforeQuotes(text, separator), separator);
  const swallowsLines = rows.some((row) => row.some((cell) => cell.includes('\n')));
  const unclosed = errors.find(({ code }) => code === 'MissingQuotes' || (code === 'InvalidQuotes' && swallowsLines));
  if (unclosed)
    throw unreadable(
      `The quote that opens a cell in line ${lineAt(text, unclosed.index)} is never closed at the cell's end.`,
    );

  const widest = Math.max(0, ...rows.slice(0, SAMPLE_ROWS).map(filled));
  const first = Math.max(
    0,
    rows.slice(0, MOST_TITLE_ROWS).findIndex((row) => filled(row) > Math.min(widest / 2, widest - 1)),
  );
  const list = new BlockList();
  for (const title of rows.slice(0, first)) list.add(title.filter(Boolean).join(' '));
  const top = rows[first] ?? [];
  // A row of numbers names no columns.
  const header = rows.length > first + 1 && top.some((cell) => /\p{L}/u.test(cell)) ? top : undefined;
  const body = rows.slice(first + Number(header !== undefined));
  for (const [index, cells] of body.entries())
    list.add(header ? describeRow(header, cells) : cells.filter(Boolean).join(' | '), structure('row', index + 1));
  return { blocks: list.blocks };
}

function lineAt(text: string, offset = 0): number {
  return text.slice(0, offset).split('\n').length;
}
