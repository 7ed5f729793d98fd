// Results go to standard output and activity to standard error. Only `write` passes text on unfiltered.
import { oneLine, plain, safeJson } from './plain.js';
import { columnsOf, isScreen, type Look, Style } from './style.js';
import { aligned, columnWidths, fitted } from './width.js';

const { stdout, stderr } = process;
const closing = new AbortController();
let hasStatus = false;

/** Aborts when nobody reads standard output any more, as after `| head`. */
export const outputClosed: AbortSignal = closing.signal;

/** A command whose reader has left still ends its work, so that its exit code stays true. */
export function tolerateClosedPipes(): void {
  stderr.on('error', () => undefined);
  stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE' && !outputClosed.aborted) {
      note(`stepwell: cannot write the output: ${error.message}`);
      process.exitCode = 1;
    }
    closing.abort();
  });
}

export function write(stream: NodeJS.WriteStream, safeText: string): void {
  clearStatus();
  stream.write(safeText);
}

export function print(text: string, ...looks: Look[]): void {
  write(stdout, `${Style.of(stdout).paint(plain(text), ...looks)}\n`);
}

export function note(text: string, ...looks: Look[]): void {
  write(stderr, `${Style.of(stderr).paint(plain(text), ...looks)}\n`);
}

export function printJson(value: unknown): void {
  write(stdout, `${safeJson(value, stdout.isTTY ? 2 : undefined)}\n`);
}

export function printResult({ json }: { json?: boolean }, value: unknown, text: string): void {
  if (json) printJson(value);
  else print(text);
}

type Cell = string | number | null | undefined;

/** Aligned under headings on a terminal; in a pipe, tab-separated rows alone. */
export function printList<Item>(
  { json }: { json?: boolean },
  items: readonly Item[],
  columns: Record<string, (item: Item) => Cell>,
): void {
  if (json) return printJson(items);
  const rows = items.map((item) => Object.values(columns).map((cell) => oneLine(String(cell(item) ?? '-'))));
  if (!stdout.isTTY) return rows.forEach((row) => print(row.join('\t')));
  if (rows.length === 0) return note('There are none.');
  const headings = Object.keys(columns).map((heading) => heading.toUpperCase());
  const widths = columnWidths([headings, ...rows]);
  print(aligned(headings, widths), 'bold');
  for (const row of rows) print(aligned(row, widths));
}

/** A line that the next output replaces. It shows only on a terminal. */
export function showStatus(text: string): void {
  if (!isScreen(stderr)) return;
  write(stderr, Style.of(stderr).paint(fitted(oneLine(text), columnsOf(stderr) - 1), 'dim'));
  hasStatus = true;
}

export function showProgress(label: string, done: number, total: number): void {
  const share = total > 0 ? Math.min(1, done / total) : 0;
  showStatus(`[${'#'.repeat(Math.round(share * 20)).padEnd(20, '-')}] ${Math.floor(share * 100)}% ${label}`);
}

export function clearStatus(): void {
  if (hasStatus) stderr.write('\r\x1b[K');
  hasStatus = false;
}
