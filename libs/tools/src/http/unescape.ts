const ESCAPE =
  /\\u[\da-f]{4}|\\x[\da-f]{2}|\\[\\/"'nrt]|(?:%[\da-f]{2}){1,4000}|&#x[\da-f]{1,6};|&#\d{1,7};|&(?:amp|lt|gt|quot|apos|plus|sol|equals);/gi;
const NAMED: Record<string, string> = {
  n: '\n',
  r: '\r',
  t: '\t',
  amp: '&',
  lt: '<',
  gt: '>',
  quot: '"',
  apos: "'",
  plus: '+',
  sol: '/',
  equals: '=',
};

function decode(escape: string): string {
  if (escape.startsWith('%')) return Buffer.from(escape.replaceAll('%', ''), 'hex').toString();
  const [, hex, decimal] = /^(?:\\[ux]|&#x)([\da-f]+)|^&#(\d+)/i.exec(escape) ?? [];
  if (hex ?? decimal) return String.fromCodePoint(Math.min(hex ? Number.parseInt(hex, 16) : Number(decimal), 0x10ffff));
  const name = escape.replace(/^[\\&]|;$/g, '');
  return NAMED[name.toLowerCase()] ?? name;
}

/** Takes off one layer of the escapes of JSON, URLs and HTML, in any mix. */
export function unescape(text: string): string {
  return text.replaceAll(ESCAPE, decode);
}

/** For each index in `unescape(text)` and its end, the index in `text` of what it came from. */
export function originsIn(text: string): number[] {
  const origins: number[] = [];
  let at = 0;
  for (const { 0: escape, index } of [...text.matchAll(ESCAPE), { 0: '', index: text.length }]) {
    while (at < index) origins.push(at++);
    const decoded = escape && decode(escape);
    for (let unit = 0; unit < decoded.length; unit++)
      origins.push(
        escape.startsWith('%')
          ? Math.min(index + 3 * Buffer.byteLength(decoded.slice(0, unit)), index + escape.length)
          : index,
      );
    at += escape.length;
  }
  return [...origins, text.length];
}
