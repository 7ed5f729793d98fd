import { AgentError, cleanValue, excerpt, formatProblems, isList } from '#core';
import type { NewBlock } from '../contracts.js';
import { checkTag, type NewTag, TagKind, TagName } from '../tags.js';

const MAX_BLOCK_LENGTH = 20_000;
const MAX_TAGS_PER_BLOCK = 200;
const MAX_HEADING_LENGTH = 100;

export interface PlacedBlock {
  number: number;
  text: string;
  page: number | null;
  /** The headings that it stands under. */
  section: string | null;
  tags: NewTag[];
}

/** For what an importer or a tagger has made, which may be a plugin. */
export function validTags(tags: unknown, text: string | undefined): NewTag[] {
  const fail = (reason: string): never => {
    throw new AgentError('invalid_tag', `A tag cannot be stored: ${reason}`);
  };
  if (!isList(tags)) return fail('tags must come as a list');
  if (tags.length > MAX_TAGS_PER_BLOCK) fail(`one block has more than ${MAX_TAGS_PER_BLOCK}`);
  const problems = tags.flatMap((tag) => checkTag(tag, text));
  if (problems.length > 0) fail(formatProblems(problems.slice(0, 1)));
  return (tags as NewTag[]).map(({ kind, name, value, start, end }) => cleanValue({ kind, name, value, start, end }));
}

/** Numbers the blocks, and gives each the page and the headings that its own and earlier tags say. */
export function* placeBlocks(blocks: readonly NewBlock[]): Generator<PlacedBlock> {
  const headings: string[] = [];
  let number = 0;
  for (const block of blocks) {
    if (typeof block.text !== 'string' || block.text.length > MAX_BLOCK_LENGTH)
      throw new AgentError('invalid_block', `A block needs a \`text\` of at most ${MAX_BLOCK_LENGTH} characters.`);
    if (block.text.trim() === '') continue;
    const text = cleanValue(block.text);
    const tags = validTags(block.tags ?? [], text);
    const structural = (name: string): NewTag | undefined =>
      tags.find((tag) => tag.kind === TagKind.structure && tag.name === name);
    const heading = structural(TagName.structure.heading);
    const level = heading ? Math.min(Math.max(Math.trunc(Number(heading.value)) || 1, 1), 6) : 0;
    if (heading) headings.length = level - 1;
    const page = Number(structural(TagName.structure.page)?.value);
    yield {
      number: number++,
      text,
      tags,
      page: page === (page | 0) ? page : null,
      section: headings.filter(Boolean).join(' > ') || null,
    };
    if (heading) headings.push(excerpt(text, MAX_HEADING_LENGTH));
  }
}
