import { isUnfinished, renderInline } from './inline-markdown.js';
import { renderTable } from './markdown-table.js';
import { ControlFilter } from './plain.js';
import type { Look, Style } from './style.js';
import { WordWrap } from './word-wrap.js';

const MAY_BE_MARKER = /[\s>#*+\-_`~\d.)]/;
const MARKERS = /^([ \t]*)((?:> ?)*)( *)(?:(#{1,6} +)|([-*+] +)|(\d{1,9}[.)] +))?/;
const FENCE = /^\s*(`{3,}(?=[^`]*$)|~{3,})/;
const TABLE_ROW = /^\s*\|/;
const RULE = /^\s*([-*_])(\s*\1){2,}\s*$/;
const ENDS_WORD = /[ 。，、！？]/;
/** An emphasis that has not closed by now is shown as it was written. */
const LONGEST_HOLD = 300;

/**
 * Renders Markdown word by word. It never moves the cursor, so text is held back until its look is certain, and the
 * result is the same however the text was parted.
 */
export class MarkdownStream {
  readonly #filter = new ControlFilter();
  #held = '';
  /** The line is code or a table's row, and shows once it is whole. */
  #waitsForEnd = false;
  #paragraph: { wrap: WordWrap; looks: Look[] } | undefined;
  #fence: string | undefined;
  #table: string[] = [];

  constructor(
    private readonly write: (text: string) => void,
    private readonly style: Style,
    private readonly columns: () => number,
  ) {}

  push(text: string): void {
    for (const char of this.#filter.push(text)) {
      if (char === '\n') this.#endLine();
      else this.#take(char);
    }
  }

  /** Leaves the cursor at the start of a line. */
  end(): void {
    if (this.#held !== '' || this.#paragraph) this.#endLine();
    this.#endTable();
  }

  #take(char: string): void {
    this.#held += char;
    if (this.#waitsForEnd || this.#fence !== undefined) return;
    if (!this.#paragraph) {
      if (MAY_BE_MARKER.test(char)) return;
      this.#waitsForEnd = FENCE.test(this.#held) || TABLE_ROW.test(this.#held);
      if (this.#waitsForEnd) return;
      this.#beginParagraph();
    }
    if (ENDS_WORD.test(char) && (this.#held.length > LONGEST_HOLD || !isUnfinished(this.#held))) this.#release();
  }

  #beginParagraph(): void {
    this.#endTable();
    const [markers = '', margin = '', quotes = '', inset = '', heading, bullet, number] =
      MARKERS.exec(this.#held) ?? [];
    const bars = this.style.paint('│ '.repeat(quotes.replaceAll(' ', '').length), 'dim');
    const base = margin.replaceAll('\t', '    ') + bars + inset;
    const marker = bullet ? '• ' : (number ?? (this.style.hasColor ? '' : (heading ?? '')));
    const wrap = new WordWrap(this.write, this.columns(), base + marker, base + ' '.repeat(marker.length));
    this.#paragraph = { wrap, looks: heading ? ['bold'] : [] };
    this.#held = this.#held.slice(markers.length);
  }

  #release(): void {
    const text = this.#held;
    // Finding emphasis in a very long word, such as encoded data, would take long.
    const rendered = text.length > 10 * LONGEST_HOLD ? text : renderInline(text, this.style, this.#paragraph?.looks);
    this.#paragraph?.wrap.add(rendered);
    this.#held = '';
  }

  #endLine(): void {
    if (this.#paragraph || !this.#showWhole(this.#held)) {
      if (!this.#paragraph) this.#beginParagraph();
      this.#release();
      this.write('\n');
    }
    [this.#held, this.#waitsForEnd, this.#paragraph] = ['', false, undefined];
  }

  /** False for a line of prose. Code is neither wrapped nor indented, so that it can be copied. */
  #showWhole(line: string): boolean {
    const { style } = this;
    const fence = FENCE.exec(line)?.[1];
    if (this.#fence !== undefined) {
      const closes = fence?.startsWith(this.#fence) && line.trim() === fence;
      if (closes) this.#fence = undefined;
      this.write(`${style.paint(line, closes ? 'dim' : 'cyan')}\n`);
    } else if (TABLE_ROW.test(line)) this.#table.push(line);
    else if (fence || RULE.test(line)) {
      this.#endTable();
      this.#fence = fence;
      this.write(`${style.paint(fence ? line : '─'.repeat(Math.min(40, this.columns())), 'dim')}\n`);
    } else return false;
    return true;
  }

  #endTable(): void {
    if (this.#table.length === 0) return;
    for (const line of renderTable(this.#table.splice(0), this.style, this.columns())) {
      new WordWrap(this.write, this.columns(), '', '  ').add(line);
      this.write('\n');
    }
  }
}
