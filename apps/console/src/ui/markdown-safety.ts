const MOST_CHARACTERS = 50_000;
const MOST_MARKS_IN_A_PARAGRAPH = 1500;
const MOST_TABLE_CELLS = 20_000;
const LONG_RUN_OF_SPACES_OR_MARKERS = /[ \t]{300}|(?:> ?|[-*+] |\d{1,9}[.)] ){50}/;

const SAFE_PROTOCOLS = new Set(['http:', 'https:', 'mailto:']);

const ENTITIES = new Map(
  Object.entries({
    amp: '&',
    lt: '<',
    gt: '>',
    quot: '"',
    apos: "'",
    nbsp: '\u00a0',
    copy: '©',
    euro: '€',
    mdash: '—',
    ndash: '–',
    hellip: '…',
  }),
);

/** The address as the browser will read it, or undefined. A relative one would lead into the console, and is refused. */
export function safeAddress(address: string): string | undefined {
  if (!URL.canParse(address)) return undefined;
  const { protocol, href } = new URL(address);
  return SAFE_PROTOCOLS.has(protocol) ? href : undefined;
}

/** The lexer leaves these to an HTML parser, which its text never meets here. */
export function decodeEntities(text: string): string {
  return text.replaceAll(/&(?:#(\d{1,7}|x[\da-f]{1,6})|(\w+));/gi, (entity, number?: string, name?: string) => {
    if (name) return ENTITIES.get(name) ?? entity;
    const codePoint = Number(`0${number}`);
    return codePoint > 0 && codePoint <= 0x10_ffff ? String.fromCodePoint(codePoint) : entity;
  });
}

/** At most. Short rows are filled up to the width of the heading, so a few kilobytes can make millions. */
function cellsIn(paragraph: string): number {
  const lines = paragraph.split('\n');
  return lines.length * Math.max(...lines.map((line) => line.split('|').length - 1));
}

/** Such text could stall the page, and is shown as it was written. */
export function isCostlyToParse(text: string): boolean {
  if (text.length > MOST_CHARACTERS || LONG_RUN_OF_SPACES_OR_MARKERS.test(text)) return true;
  const paragraphs = text.split('\n\n');
  if (paragraphs.some((paragraph) => paragraph.split(/[*_~[]/).length > MOST_MARKS_IN_A_PARAGRAPH)) return true;
  return paragraphs.reduce((cells, paragraph) => cells + cellsIn(paragraph), 0) > MOST_TABLE_CELLS;
}
