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
