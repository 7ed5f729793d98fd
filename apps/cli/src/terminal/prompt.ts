import type { Key } from 'node:readline';
import { Draft } from './draft.js';
import { write } from './output.js';
import { columnsOf, isScreen, Style } from './style.js';
import { widthOf } from './width.js';

const { stderr } = process;
const [MARK_PASTES, STOP_MARKING_PASTES] = ['\x1b[?2004h', '\x1b[?2004l'];

export interface PromptOptions {
  /** Short, and with no control characters. */
  label: string;
  initial?: string;
  /** Oldest first. */
  history?: readonly string[];
  /** What Tab completes. */
  words?: readonly string[];
}

function up(rows: number): string {
  return rows > 0 ? `\x1b[${rows}A` : '';
}

/** A draft on the screen. It breaks its rows itself, so it knows how many to draw again. */
export class Prompt {
  draft: Draft;
  readonly #entries: string[];
  #entry: number;
  /** The widths of the rows above the cursor, as they were drawn. */
  #above: number[] = [];
  #cursorColumn = 0;
  #redraw: NodeJS.Immediate | undefined;

  constructor(private readonly options: PromptOptions) {
    this.draft = new Draft(options.initial);
    this.#entries = [...(options.history ?? []), ''];
    this.#entry = this.#entries.length - 1;
    if (isScreen(stderr)) write(stderr, MARK_PASTES);
    else write(stderr, options.label);
    stderr.on('resize', this.changed);
    this.changed();
  }

  press(key: Key): void {
    if (this.draft.edit(key)) return;
    if (key.name === 'up' || key.name === 'down') this.#recall(this.#entry + (key.name === 'up' ? -1 : 1));
    if (key.name !== 'tab') return;
    const matches = this.options.words?.filter((word) => word.startsWith(this.draft.text)) ?? [];
    if (matches.length === 1) this.draft = new Draft(`${matches[0]} `);
  }

  /** The keys of a paste are drawn together. */
  readonly changed = (): void => {
    if (isScreen(stderr)) this.#redraw ??= setImmediate(() => this.#draw());
  };

  /** Leaves the whole text on the screen. */
  close(): void {
    stderr.off('resize', this.changed);
    if (!isScreen(stderr)) return write(stderr, `${this.draft.text}\n`);
    this.draft = new Draft(this.draft.text);
    this.#draw(Infinity);
    write(stderr, `${STOP_MARKING_PASTES}\n`);
  }

  #recall(entry: number): void {
    if (entry < 0 || entry >= this.#entries.length) return;
    this.#entries[this.#entry] = this.draft.text;
    this.#entry = entry;
    this.draft = new Draft(this.#entries[entry]);
  }

  /** The cursor cannot go back above the screen, so a taller draft shows only the rows around it. */
  #draw(height = Math.max(1, (stderr.rows || 24) - 1)): void {
    clearImmediate(this.#redraw);
    this.#redraw = undefined;
    const { label } = this.options;
    const margin = widthOf(label);
    const { rows, cursorRow, cursorColumn } = this.draft.layout(Math.max(2, columnsOf(stderr) - margin - 1));
    const first = Math.max(0, cursorRow + 1 - height);
    const shown = rows
      .slice(first, first + height)
      .map((row, at) => (first + at === 0 ? Style.of(stderr).paint(label, 'bold') : ' '.repeat(margin)) + row);
    const erase = `${up(this.#rowsAboveCursor())}\r\x1b[J`;
    this.#above = shown.slice(0, cursorRow - first).map(widthOf);
    this.#cursorColumn = margin + cursorColumn;
    const toCursor = `${up(shown.length - 1 - this.#above.length)}\x1b[${this.#cursorColumn + 1}G`;
    write(stderr, erase + shown.join('\n') + toCursor);
  }

  /** A window that has become narrower has broken the rows again. */
  #rowsAboveCursor(): number {
    const columns = columnsOf(stderr);
    const inOwnRow = Math.floor(this.#cursorColumn / columns);
    return this.#above.reduce((rows, width) => rows + Math.ceil(width / columns), inOwnRow);
  }
}
