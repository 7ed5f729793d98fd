import fc from 'fast-check';
import iconv from 'iconv-lite';
import { AgentError } from '#core';
import { BLOCK_LENGTH, splitText } from './blocks.js';
import { importFile } from './import-file.js';
import { placeBlocks } from './place-blocks.js';

async function read(name, content, mediaType = '') {
  return [...placeBlocks((await importFile({ name, mediaType, bytes: Buffer.from(content) })).blocks)];
}
const texts = async (...args) => (await read(...args)).map(({ text }) => text);

it('reads Markdown as headings, paragraphs, lists, code and rows', async () => {
  const source = `---\ntitle: Tea\n---\n# Tea\n\nUse <your name> and **a < b**, see [this](https://a.example).\n\nBrewing\n---\n\n1. Boil\n2. Pour\n   - slowly\n\n\`\`\`sh\n# no heading\n  brew\n\`\`\`\n\n| Kind | Heat |\n|---|---|\n| Green | 80 |\n\n# Coffee\nNo.`;
  expect(
    (await read('a.md', source)).map(({ section, text, tags }) => [
      section,
      text,
      ...tags.map(({ name, value }) => value ?? name),
    ]),
  ).toEqual([
    [null, 'title: Tea', 'code'],
    [null, 'Tea', 1],
    ['Tea', 'Use <your name> and a < b, see this (https://a.example).'],
    ['Tea', 'Brewing', 2],
    ['Tea > Brewing', '1. Boil\n2. Pour\n- slowly', 'list'],
    ['Tea > Brewing', '# no heading\n  brew', 'code'],
    ['Tea > Brewing', 'Kind: Green\nHeat: 80', 'row'],
    [null, 'Coffee', 1],
    ['Coffee', 'No.'],
  ]);
});

it.each([
  ['CR alone', 'one\rtwo\r\rthree'],
  ['doubled CR', 'one\r\r\ntwo\r\r\n\r\r\nthree'],
  ['trailing spaces', 'one \ntwo \n \nthree '],
  ['colour codes and padding', '\x1b[1;32mone\x1b[0m\ntwo\0\n\nthree\x1a'],
])('reads the paragraphs of a text with %s', async (_, text) => {
  expect(await texts('a.txt', text)).toEqual(['one\ntwo', 'three']);
});

it.each([
  [
    'h.html',
    '<table><tr><th>Plan<th>Price<th>Seats<tr><td rowspan=2>Pro<td>10<td>1<tr><td>20<td>5<tr><td colspan=2>Free<td>9</table>',
    ['Plan: Pro\nPrice: 10\nSeats: 1', 'Plan: Pro\nPrice: 20\nSeats: 5', 'Plan: Free\nSeats: 9'],
  ],
  [
    'h.html',
    '<table><tr><th rowspan=2>Item<th colspan=2>Price<tr><th>EUR<th>USD<tr><td>Tea<td>1<td>10<sup>3</sup></table>',
    ['Item: Tea\nPrice EUR: 1\nPrice USD: 10^3'],
  ],
  ['z.tsv', 'a\tb\n"Heroes" live\t1\nThe 12"\t2\n', ['a: "Heroes" live\nb: 1', 'a: The 12"\nb: 2']],
  [
    'b.csv',
    'Report\n\na,b,c\n1,2,3\n4,5\n6,7,8\nTotal\n',
    ['Report', 'a: 1\nb: 2\nc: 3', 'a: 4\nb: 5', 'a: 6\nb: 7\nc: 8', 'a: Total'],
  ],
])('keeps each value under its column in %s: %j', async (name, text, rows) => {
  expect(await texts(name, text)).toEqual(rows);
});

it('reads HTML without what a reader does not see, in the charset that it names', async () => {
  const html =
    '<!DOCTYPE html><meta charset="windows-1251"><title>Т</title><nav>menu</nav><script>x</script><h2>Чай</h2><div>one<p hidden>no</p><p>two &amp;<br>three</div>';
  expect(await texts('page', iconv.encode(html, 'windows-1251'))).toEqual(['Чай', 'one', 'two &\nthree']);
});

it.each([
  ['commas', 'Name,Preis\nMüller,"1,50"\n"a ""b""\nc",2\n'],
  ['semicolons and CRLF', 'Name;Preis\r\nMüller;1,50\r\n"a ""b""\r\nc";2\r\n'],
  ['tabs in UTF-16', iconv.encode('Name\tPreis\nMüller\t1,50\n"a ""b""\nc"\t2\n', 'utf-16le', { addBOM: true })],
  [
    'a declared separator in Windows-1252',
    iconv.encode('sep=|\nName|Preis\n\n|\nMüller | 1,50\n"a ""b""\nc"|2', 'windows-1252'),
  ],
])('reads CSV with %s', async (_, content) => {
  expect(await texts('a.csv', content)).toEqual(['Name: Müller\nPreis: 1,50', 'Name: a "b"\nc\nPreis: 2']);
});

it('takes a title above the header for one, and a row of numbers for none', async () => {
  expect(await texts('a.csv', 'Prices, 2030;;\n;;\na;b;c\n1;2;3\n4;;6')).toEqual([
    'Prices, 2030',
    'a: 1\nb: 2\nc: 3',
    'a: 4\nc: 6',
  ]);
  expect(await texts('a.csv', '1,2\n3,4')).toEqual(['1 | 2', '3 | 4']);
  expect(await texts('a.csv', 'Note\nOne, two\nThree\nFour')).toEqual(['Note: One, two', 'Note: Three', 'Note: Four']);
});

it('reads JSON by its records, with numbers as they were written', async () => {
  const json =
    '{"shop":"Tea","items":[{"id":12345678901234567890,"price":1.10,"of":{"tags":["a","b"]}},{"id":2,"note":null}]}';
  expect(await texts('a.json', json)).toEqual([
    'shop: Tea',
    'items.id: 12345678901234567890\nitems.price: 1.10\nitems.of.tags: a, b',
    'items.id: 2',
  ]);
  expect(await texts('a.jsonl', '{"a":1}\n\n{"a":"x 2"}\n')).toEqual(['a: 1', 'a: x 2']);
});

it.each([
  ['a.csv', 'a,b\n1,"open\n2,3', 'line 2 is never closed'],
  ['a.json', '{"a":1}\n{"a":', 'line 2'],
  ['a.json', `${'['.repeat(100)}${']'.repeat(100)}`, 'nests deeper'],
  ['a.html', '<div>'.repeat(1000), 'nests deeper'],
  ['a.txt', iconv.encode('Привет, это текст', 'windows-1251'), 'save it as UTF-8'],
  ['a.txt', Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 0, 0, 13]), 'not text'],
  ['a.doc', Buffer.from([0xd0, 0xcf, 0x11, 0xe0]), 'older Office format'],
  ['a.docx', 'plain', 'not a Word document'],
])('refuses %s with %j', async (name, content, reason) => {
  await expect(read(name, content)).rejects.toThrow(reason);
});

it('parts a long text without losing or breaking a character', () => {
  const piece = fc.oneof(
    fc.constantFrom(' ', '\n', '. ', '。', '😀', 'x'.repeat(700), '👩‍👩‍👧'.repeat(90)),
    fc.string({ unit: 'grapheme' }),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 60, size: 'max' }), (pieces) => {
      const parts = splitText(pieces.join(''));
      expect(parts.filter((part) => part.length > BLOCK_LENGTH || !part.isWellFormed())).toEqual([]);
      expect(parts.join('').replaceAll(/\s/g, '')).toBe(pieces.join('').replaceAll(/\s/g, ''));
    }),
    { seed: 1, numRuns: 50 },
  );
});

it('keeps every cell of a table, whatever parts them', async () => {
  const cell = fc.stringMatching(/^[a-z][a-z ,;|"\n]{0,8}[a-z]$/);
  const rows = fc
    .integer({ min: 2, max: 5 })
    .chain((width) => fc.array(fc.array(cell, { minLength: width, maxLength: width }), { minLength: 2 }));
  await fc.assert(
    fc.asyncProperty(rows, fc.constantFrom(',', ';', '\t', '|'), async ([header, ...body], separator) => {
      const csv = [header, ...body]
        .map((cells) => cells.map((each) => `"${each.replaceAll('"', '""')}"`).join(separator))
        .join('\r\n');
      expect(await texts('a.csv', csv)).toEqual(
        body.map((cells) => cells.map((each, index) => `${header[index]}: ${each}`).join('\n')),
      );
    }),
    { seed: 1 },
  );
});

it('reads any text in any format, or says why not', async () => {
  const scraps = fc.array(
    fc.constantFrom(
      '<li>',
      '<td>',
      '<tr>',
      '<table>',
      '</ul>',
      '<ol>',
      '<pre>',
      '"',
      ',',
      '\n',
      '# ',
      '|',
      '{',
      '[',
      '1',
      'é',
      '```',
    ),
  );
  await fc.assert(
    fc.asyncProperty(fc.constantFrom('md', 'html', 'csv', 'json', 'txt'), scraps, async (extension, parts) => {
      const outcome = await read(`a.${extension}`, parts.join('')).catch((error) => error);
      expect(Array.isArray(outcome) || outcome instanceof AgentError).toBe(true);
    }),
    { seed: 1, numRuns: 300 },
  );
});
