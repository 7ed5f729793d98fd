import { AgentError, cleanText, isObject, readYaml } from '#core';

const MAX_FRONTMATTER_LENGTH = 16_000;
const FRONTMATTER = /^\s*---[ \t]*\n(?:([^]*?)\n)??(?:---|\.\.\.)[ \t]*(?:\n|$)/;

function refuse(reason: string): never {
  throw new AgentError('invalid_skill', `SKILL.md ${reason}.`);
}

/** Only the description is needed, so other keys, and the format's limit on its length, are let be. */
export function parseSkillFile(text: string): { description: string; instructions: string } {
  const source = cleanText(text).replaceAll(/\r\n?/g, '\n');
  // Text that was copied from a web page has no-break spaces.
  const [head, frontmatter = ''] =
    FRONTMATTER.exec(source.slice(0, MAX_FRONTMATTER_LENGTH).replaceAll('\u00a0', ' ')) ?? [];
  if (head === undefined)
    refuse(`must begin with YAML between two lines of \`---\`, within its first ${MAX_FRONTMATTER_LENGTH} characters`);
  const description = (withHash(frontmatter) ?? describedIn(frontmatter) ?? looselyDescribedIn(frontmatter))
    .replaceAll(/\s+/g, ' ')
    .trim();
  if (description === '') refuse('needs a `description` at its top, as text that says when to use the skill');
  return { description, instructions: source.slice(head.length).trim() };
}

/** To YAML, `order #12` is where a comment begins. A `#` with no space after it is taken as text. */
function withHash(frontmatter: string): string | undefined {
  return /^description:[ \t]+([^\s"'|>#].* #\S.*(?:\n[ \t].*)*)/im.exec(frontmatter)?.[1];
}

/** Undefined when the text is not YAML. */
function describedIn(yaml: string): string | undefined {
  const { root } = readYaml(yaml);
  if (!root) return undefined;
  const [, description] =
    Object.entries(isObject(root.value) ? root.value : {}).find(([key]) => /^description$/i.test(key)) ?? [];
  return typeof description === 'string' ? description : '';
}

/** Many published skills are not quite YAML: they have `Use when: …` without quotes, in this key or another. */
function looselyDescribedIn(frontmatter: string): string {
  const [entry, value = ''] = /^description:(.*(?:\n(?:[ \t].*)?(?=\n|$))*)/im.exec(frontmatter) ?? [];
  return entry === undefined ? '' : (describedIn(entry) ?? value);
}
