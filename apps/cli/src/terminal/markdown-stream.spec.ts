import { stripVTControlCharacters } from 'node:util';
import fc from 'fast-check';
import { MarkdownStream } from './markdown-stream.js';
import { Style } from './style.js';
import { widthOf } from './width.js';

const MARKS = [
  '*',
  '**',
  '_',
  '`',
  '```',
  '~~',
  '# ',
  '- ',
  '1. ',
  '> ',
  '|',
  '|---|',
  '[',
  '](',
  ')',
  '\\',
  '<',
  '>',
  '&#27;',
  ' ',
  ' ',
  '\n',
  '\n',
];
const SEEDED = { seed: 1, numRuns: 400 };
const textOf = (...more) => fc.array(fc.constantFrom(...MARKS, ...more), { maxLength: 40, size: 'max' });

function render(parts, { color = true, columns = 40, ends = true } = {}) {
  let screen = '';
  const stream = new MarkdownStream(
    (text) => (screen += text),
    new Style(color),
    () => columns,
  );
  for (const part of parts) stream.push(part);
  if (ends) stream.end();
  return screen;
}

const seen = (text, options?) => stripVTControlCharacters(render([text], options));

test.each([
  ['# Title\n\nSome **bold words** and `a b`.', 'Title\n\nSome bold words and a b.\n'],
  [
    '- one two three four five six seven eight nine\n  2. two',
    '• one two three four five six seven\n  eight nine\n  2. two\n',
  ],
  ['> quoted', '│ quoted\n'],
  ['See [the docs](https://a.example/x).', 'See the docs (https://a.example/x).\n'],
  ['2*3*4 is not 2 * 3, nor snake_case_name ~5~', '2*3*4 is not 2 * 3, nor snake_case_name\n~5~\n'],
  ['```js\n  # a **b**\n```\nafter', '```js\n  # a **b**\n```\nafter\n'],
  ['| a | name |\n|---|---|\n| 漢字 | `x` |', 'a     name\n────  ────\n漢字  x\n'],
  [`| a | b |\n|-|-|\n| 1 | ${'long '.repeat(9)}|`, 'a: 1\nb: long long long long long long long\n  long long\n'],
  ['391', '391\n'],
  ['an **open mark', 'an **open mark\n'],
])('%j', (text, expected) => {
  expect(seen(text)).toBe(expected);
});

test('emphasis is painted, and without colour keeps its marks', () => {
  expect(render(['**a** `b`'])).toBe('\x1b[1ma\x1b[22m \x1b[36mb\x1b[39m\n');
  expect(render(['## **a** `b`'], { color: false })).toBe('## **a** `b`\n');
});

test('a word shows as soon as its look is certain', () => {
  expect(seen('One two **three fo', { ends: false })).toBe('One two');
  expect(seen('One two **three four** fi', { ends: false })).toBe('One two three four');
});

test('the result does not depend on how the text is parted, and holds no sequence but our colours', () => {
  fc.assert(
    fc.property(textOf('word', '漢', '\x1b', '\x1b[2J', '\x9b', '\r', '\u202e'), (parts) => {
      expect(render(parts)).toBe(render([parts.join('')]));
      expect(
        render(parts)
          .replaceAll('\x1b[', '¤')
          .replaceAll(/¤\d\d?m/g, ''),
      ).not.toMatch(/¤|[^\P{Cc}\n\t]|\u202e/u);
      expect(render(parts, { color: false })).not.toContain('\x1b');
    }),
    SEEDED,
  );
});

test('no word is lost', () => {
  const count = (text) => text.split('word').length;
  fc.assert(
    fc.property(textOf('word', ' word '), fc.boolean(), (parts, color) => {
      expect(count(render(parts, { color, columns: 500 }))).toBeGreaterThanOrEqual(count(parts.join('')));
    }),
    SEEDED,
  );
});

test('prose fits the screen', () => {
  const words = fc.array(fc.constantFrom('a', 'longer', '**bold**', '`x y`', '漢字'.repeat(20), '🙂'), {
    maxLength: 40,
    size: 'max',
  });
  fc.assert(
    fc.property(
      fc.constantFrom('', '- ', '> 10. '),
      words,
      fc.integer({ min: 16, max: 60 }),
      (lead, parts, columns) => {
        for (const line of render([lead, parts.join(' ')], { columns }).split('\n'))
          expect(widthOf(line)).toBeLessThanOrEqual(columns);
      },
    ),
    { ...SEEDED, numRuns: 100 },
  );
});
