import { describeRow } from './blocks.js';

const MOST_COLUMNS = 1000;
const LONGEST_HEADING = 100;

interface Cell {
  text: string;
  /** It is the rest of the cell to its left. */
  isContinued: boolean;
  rowsLeft: number;
}

/** Puts each cell under its column, also where cells are merged. */
export class Table {
  #header: string[] | undefined;
  /** The header has two rows at most. */
  #isHeaderDone = false;
  #isDescribed = false;
  #above: Array<Cell | undefined> = [];
  #row: Array<Cell | undefined> = [];
  #isHeaderRow = true;

  constructor(private readonly firstRowIsHeader: boolean) {}

  addCell(text: string, isHeading: boolean, columns: number, rows: number): void {
    this.#isHeaderRow &&= isHeading || text === '';
    while (this.#above[this.#row.length]) this.#row.push(this.#above[this.#row.length]);
    for (let index = 0; index === 0 || (index < columns && this.#row.length < MOST_COLUMNS); index++)
      this.#row.push({ text, isContinued: index > 0, rowsLeft: rows });
  }

  /** The row's text; none for one that names the columns. */
  endRow(): string {
    const row = [...this.#row, ...this.#above.slice(this.#row.length)];
    const isHeader =
      !this.#isHeaderDone &&
      (this.#isHeaderRow || (this.firstRowIsHeader && !this.#header)) &&
      row.every((cell) => (cell?.text.length ?? 0) < LONGEST_HEADING);
    this.#above = row
      .slice(0, MOST_COLUMNS)
      .map((cell) => (cell && cell.rowsLeft > 1 ? { ...cell, rowsLeft: cell.rowsLeft - 1 } : undefined));
    [this.#row, this.#isHeaderRow] = [[], true];
    if (isHeader) {
      const upper = this.#header ?? [];
      this.#header = row.map((cell, index) => [...new Set([upper[index], cell?.text])].filter(Boolean).join(' '));
      this.#isHeaderDone = upper.length > 0;
      return '';
    }
    this.#isHeaderDone = true;
    this.#isDescribed = true;
    const cells = row.map((cell) => (cell && !cell.isContinued ? cell.text : ''));
    return this.#header ? describeRow(this.#header, cells) : cells.filter(Boolean).join(' | ');
  }

  /** What no row has shown. */
  get leftover(): string {
    return this.#isDescribed ? '' : (this.#header ?? []).join(' | ');
  }
}
