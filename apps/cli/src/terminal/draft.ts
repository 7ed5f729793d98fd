import type { Key } from 'node:readline';
import { graphemes, widthOf } from './width.js';

/** Enough of the text beside the cursor to find where one character ends. */
const NEAR = 64;

export interface Layout {
  rows: string[];
  cursorRow: number;
  cursorColumn: number;
}

/** The text that is being typed, parted at the cursor. */
export class Draft {
  #after = '';

  constructor(private before = '') {}

  get text(): string {
    return this.before + this.#after;
  }

  insert(text: string): void {
    this.before += text;
  }

  /** A backslash before the cursor becomes a line break. */
  continueLine(): boolean {
    if (!this.before.endsWith('\\')) return false;
    this.before = `${this.before.slice(0, -1)}\n`;
    return true;
  }

  /** The usual editing keys. False for any other, and for a step beyond the first or last line. */
  edit({ name, ctrl, meta }: Key): boolean {
    const chord = `${ctrl ? 'C-' : ''}${meta ? 'M-' : ''}${name}`;
    const is = (...chords: string[]): boolean => chords.includes(chord);
    const { before } = this;
    const after = this.#after;
    const back = {
      char: graphemes(before.slice(-NEAR)).at(-1)?.length ?? 0,
      word: before.length - Math.max(...[' ', '\t', '\n'].map((space) => before.trimEnd().lastIndexOf(space))) - 1,
      line: before.length - before.lastIndexOf('\n') - 1,
    };
    const ahead = {
      char: graphemes(after.slice(0, NEAR))[0]?.length ?? 0,
      word: /^\s*\S*/.exec(after)?.[0].length ?? 0,
      line: `${after}\n`.indexOf('\n'),
    };
    if (is('left', 'C-b')) this.#move(-back.char);
    else if (is('right', 'C-f')) this.#move(ahead.char);
    else if (is('C-left', 'M-left', 'M-b')) this.#move(-back.word);
    else if (is('C-right', 'M-right', 'M-f')) this.#move(ahead.word);
    else if (is('home', 'C-a')) this.#move(-back.line);
    else if (is('end', 'C-e')) this.#move(ahead.line);
    else if (is('backspace', 'C-h')) this.#erase(back.char, 0);
    else if (is('delete', 'C-d')) this.#erase(0, ahead.char);
    else if (is('C-w', 'M-backspace')) this.#erase(back.word, 0);
    else if (is('C-u')) this.#erase(back.line, 0);
    else if (is('C-k')) this.#erase(0, ahead.line);
    else if (is('up') && before.includes('\n')) this.#goToLine(before.length - back.line - 1, back.line);
    else if (is('down') && after.includes('\n')) this.#goToLine(before.length + ahead.line + 1, back.line);
    else return false;
    return true;
  }

  /** Rows of at most `width` columns. */
  layout(width: number): Layout {
    const rows: string[] = [];
    let [row, used] = ['', 0];
    const place = (text: string): void => {
      for (const char of text.split(/(\n|\t)/).flatMap((part) => graphemes(part.replace('\t', '  ')))) {
        const cells = char === '\n' ? 0 : widthOf(char);
        if (char === '\n' || used + cells > width) {
          rows.push(row);
          [row, used] = ['', 0];
        }
        if (char !== '\n') [row, used] = [row + char, used + cells];
      }
    };
    place(this.before);
    const cursor = { cursorRow: rows.length, cursorColumn: used };
    place(this.#after);
    return { rows: [...rows, row], ...cursor };
  }

  #move(by: number): void {
    const [text, at] = [this.text, this.before.length + by];
    [this.before, this.#after] = [text.slice(0, at), text.slice(at)];
  }

  #erase(back: number, ahead: number): void {
    [this.before, this.#after] = [this.before.slice(0, this.before.length - back), this.#after.slice(ahead)];
  }

  /** To the line that holds the offset `within`, as near as it can to the cursor's column. */
  #goToLine(within: number, lineLength: number): void {
    const { text, before } = this;
    const column = graphemes(before.slice(before.length - lineLength)).length;
    const start = text.slice(0, within).lastIndexOf('\n') + 1;
    const [line = ''] = text.slice(start).split('\n', 1);
    this.#move(start + graphemes(line).slice(0, column).join('').length - before.length);
  }
}
