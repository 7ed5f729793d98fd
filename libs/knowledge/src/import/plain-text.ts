import type { ImportedFile } from '../contracts.js';
import { BlockList, structure } from './blocks.js';

/** A blank line ends a block, and a form feed a page. */
export function importText(text: string): ImportedFile {
  const list = new BlockList();
  const pages = text.split('\f');
  for (const [index, page] of pages.entries()) {
    const tags = pages.length > 1 ? [structure('page', index + 1)] : [];
    for (const paragraph of page.split(/\n[^\S\n]*\n/))
      list.add(
        paragraph
          .split('\n')
          .map((line) => line.trimEnd())
          .join('\n')
          .trim(),
        ...tags,
      );
  }
  return { blocks: list.blocks };
}
