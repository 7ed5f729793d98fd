import { WIDE, widthOf } from './width.js';

/** Scripts with wide characters have no spaces, and break before any letter. */
const PIECES = new RegExp(String.raw`( +)|(?=\p{L})(?=${WIDE.source})`, 'u');

/** Writes one paragraph as its words arrive. A word that is wider than the screen, such as an address, stays whole. */
export class WordWrap {
  #column: number;
  #spaces = 0;
  #isRowEmpty = true;

  constructor(
    private readonly write: (text: string) => void,
    private readonly columns: number,
    lead: string,
    private readonly indent: string,
  ) {
    write(lead);
    this.#column = widthOf(lead);
  }

  add(text: string): void {
    for (const piece of text.replaceAll('\t', ' ').split(PIECES) as Array<string | undefined>) {
      if (piece?.startsWith(' ')) this.#spaces += piece.length;
      else if (piece) this.#addWord(piece);
    }
  }

  #addWord(word: string): void {
    const width = widthOf(word);
    if (!this.#isRowEmpty && width > 0 && this.#column + this.#spaces + width > this.columns) {
      this.write(`\n${this.indent}`);
      [this.#column, this.#spaces] = [widthOf(this.indent), 0];
    }
    this.write(' '.repeat(this.#spaces) + word);
    this.#column += this.#spaces + width;
    this.#spaces = 0;
    this.#isRowEmpty &&= width === 0;
  }
}
