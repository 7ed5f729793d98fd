import { AgentError, cutText } from '#core';
import type { NewBlock } from '../contracts.js';
import { type NewTag, TagKind, TagName } from '../tags.js';

export const MAX_BLOCKS = 200_000;
const MAX_TEXT_LENGTH = 50_000_000;
/** A passage that a model can be shown several of, and that any embedder takes. */
export const BLOCK_LENGTH = 1500;

/** Where a long text is parted, the best place first. */
const BREAKS = [/\n\s*\n/g, /[.!?…]["'”’)]*\s|[。！？]/g, /\n/g, /[\s，、；]/g];

export function unreadable(reason: string): AgentError {
  return new AgentError('unreadable_file', reason);
}

export function tooLarge(reason: string): AgentError {
  return new AgentError('too_large', reason);
}

export function structure(name: keyof typeof TagName.structure, value?: unknown): NewTag {
  return { kind: TagKind.structure, name: TagName.structure[name], ...(value !== undefined && { value }) };
}

/** Parts of at most `BLOCK_LENGTH`, which lose nothing but the white space between them. */
export function splitText(text: string): string[] {
  const parts: string[] = [];
  for (let from = 0; from < text.length;) {
    const ahead = text.slice(from, from + BLOCK_LENGTH + 2);
    const head = cutText(ahead, BLOCK_LENGTH);
    const ends =
      head === ahead
        ? []
        : BREAKS.map((pattern) => [...head.matchAll(pattern)].at(-1)).map((match) =>
            match ? match.index + match[0].length : 0,
          );
    const end = ends.find((each) => each > BLOCK_LENGTH / 2) ?? head.length;
    parts.push(
      head
        .slice(0, end)
        .replace(/^\s*\n/, '')
        .trimEnd(),
    );
    from += end;
  }
  return parts.filter(Boolean);
}

/** Gathers a file's blocks, and stops at the limits rather than after them. */
export class BlockList {
  readonly blocks: NewBlock[] = [];
  #length = 0;

  add(text: string, ...tags: NewTag[]): void {
    this.#length += text.length;
    if (this.#length > MAX_TEXT_LENGTH) throw tooLarge(`The file has more than ${MAX_TEXT_LENGTH} characters of text.`);
    for (const part of splitText(text)) this.blocks.push({ text: part, tags });
    if (this.blocks.length > MAX_BLOCKS) throw tooLarge(`The file has more than ${MAX_BLOCKS} blocks.`);
  }
}

/** A row of a table that can be read without the others. */
export function describeRow(header: readonly string[], cells: readonly string[]): string {
  return cells.flatMap((cell, index) => (cell ? [header[index] ? `${header[index]}: ${cell}` : cell] : [])).join('\n');
}
