import { Parser } from 'htmlparser2';
import type { ImportedFile } from '../contracts.js';
import type { NewTag } from '../tags.js';
import { BlockList, structure, unreadable } from './blocks.js';
import { Table } from './table.js';

const UNREAD = /^(script|style|noscript|template|svg|iframe|object|nav|select|button)$/;
const BREAKING =
  /^(p|div|section|article|main|header|footer|aside|blockquote|figure|figcaption|dl|dt|hr|form|fieldset|details|summary|address|caption|body)$/;
const HEADING = /^h([1-6])$/;
const MAX_DEPTH = 500;

/** Markdown and DOCX are read by way of HTML too. With `firstRowIsHeader`, it need not be marked as one. */
export function importHtml(html: string, firstRowIsHeader = false): ImportedFile {
  const reader = new HtmlReader(firstRowIsHeader);
  new Parser(reader).end(html);
  return reader.finish();
}

class HtmlReader {
  readonly #list = new BlockList();
  readonly #tags: NewTag[] = [];
  /** What to do when each open element closes. */
  readonly #open: Array<(() => void) | undefined> = [];
  /** The number of the last item of each open list; NaN for one with bullets. */
  readonly #lists: number[] = [];
  #text = '';
  #unread = 0;
  #isCode = false;
  #table: Table | undefined;
  #isInCell = false;

  constructor(private readonly firstRowIsHeader: boolean) {}

  onopentag(name: string, attributes: Record<string, string>): void {
    if (this.#open.push(this.#begin(name, attributes)) > MAX_DEPTH)
      throw unreadable(`The file nests deeper than ${MAX_DEPTH} levels.`);
  }

  onclosetag(): void {
    this.#open.pop()?.();
  }

  ontext(text: string): void {
    if (this.#unread === 0) this.#text += this.#isCode ? text : text.replaceAll(/\s+/g, ' ');
  }

  finish(): ImportedFile {
    this.#flush();
    return { blocks: this.#list.blocks, tags: this.#tags };
  }

  #begin(name: string, attributes: Record<string, string>): (() => void) | undefined {
    const { hidden, style = '', href = '', alt = '', start = '1' } = attributes;
    if (this.#unread > 0 || UNREAD.test(name) || hidden !== undefined || /display:\s*none/i.test(style)) {
      this.#unread++;
      return () => this.#unread--;
    }
    if (name === 'br') return void (this.#text += '\n');
    if (name === 'img') return void (this.#text += alt && ` ${alt} `);
    if (name === 'sup') return void (this.#text += /\d/.test(this.#text.slice(-1)) ? '^' : '');
    if (name === 'dd') return void (this.#text += '\n');
    if (name === 'a' && /^https?:/.test(href) && href.length < 200) {
      return () => void (this.#text += this.#text.slice(-href.length) === href ? '' : ` (${href})`);
    }
    if (name === 'li') {
      const number = (this.#lists.at(-1) ?? NaN) + 1;
      this.#lists.fill(number, -1);
      return void (this.#text += `\n${number >= 0 ? `${number}.` : '-'} `);
    }
    if (name === 'ul' || name === 'ol') return this.#beginList(name === 'ol' ? Number(start) - 1 : NaN);
    const isNested = this.#isInCell || this.#lists.length > 0 || this.#isCode;
    if (isNested)
      return BREAKING.test(name) || /^(h\d|t[dhr]|pre)$/.test(name) ? () => void (this.#text += ' ') : undefined;
    return this.#beginTablePart(name, attributes) ?? this.#beginBlock(name);
  }

  #beginList(before: number): () => void {
    const isOuter = this.#lists.length === 0 && !this.#isInCell;
    if (isOuter) this.#flush();
    this.#lists.push(before);
    return () => {
      this.#lists.pop();

      if (isOuter) this.#flush(structure('list'));
    };
  }

  #beginBlock(name: string): (() => void) | undefined {
    const level = Number(HEADING.exec(name)?.[1]);
    if (!level && !BREAKING.test(name) && name !== 'pre' && name !== 'title') return undefined;
    this.#flush();
    if (name === 'title') {
      return () => {
        const title = this.#take();
        if (title) this.#tags.push(structure('title', title.slice(0, 1000)));
      };
    }
    if (name !== 'pre') return () => (level ? this.#flush(structure('heading', level)) : this.#flush());
    this.#isCode = true;
    return () => {
      this.#list.add(this.#text, structure('code'));
      [this.#text, this.#isCode] = ['', false];
    };
  }

  #beginTablePart(name: string, { colspan, rowspan }: Record<string, string>): (() => void) | undefined {
    const table = this.#table;
    if (name === 'table') {
      this.#flush();
      const own = (this.#table = new Table(this.firstRowIsHeader));
      return () => {
        this.#list.add(own.leftover, structure('row'));
        this.#table = table;
      };
    }
    if (!table) return undefined;
    if (name === 'tr') return () => this.#list.add(table.endRow(), structure('row'));
    if (name !== 'td' && name !== 'th') return undefined;
    this.#flush();
    this.#isInCell = true;
    return () => {
      table.addCell(this.#take(), name === 'th', Number(colspan) || 1, Number(rowspan) || 1);
      this.#isInCell = false;
    };
  }

  #take(): string {
    const text = this.#text
      .replaceAll(/ {2,}/g, ' ')
      .replaceAll(/ ?\n[ \n]*/g, '\n')
      .trim();
    this.#text = '';
    return text;
  }

  #flush(...tags: NewTag[]): void {
    this.#list.add(this.#take(), ...tags);
  }
}
