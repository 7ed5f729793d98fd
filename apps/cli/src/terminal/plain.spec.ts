import fc from 'fast-check';
import { ControlFilter, plain, revealed, safeJson } from './plain.js';

const CONTROL = /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/u;
const PIECES = [
  '\x1b',
  '[',
  ']',
  'P',
  '\\',
  '31',
  'm',
  ';',
  '(',
  '\x07',
  '\x9b',
  '\x9d',
  '\x9c',
  '\r',
  '\n',
  '\t',
  '\b',
  '\0',
  '\x7f',
  '\u202e',
  '\u2066',
  'a',
  ' ',
  'é',
  '👩‍💻',
];
const pieces = fc.array(fc.constantFrom(...PIECES), { maxLength: 30, size: 'max' });
const SEEDED = { seed: 1, numRuns: 1000 };

test.each([
  ['a\x1b[31mb\x1b[0m', 'ab'],
  ['a\x1b]0;title\x07b', 'ab'],
  ['a\x1b]52;c;Zm9v\x1b\\b', 'ab'],
  ['a\x9b2Jb\x1b(0c\x1bcd', 'abcd'],
  ['a\x1b]never ended\nb', 'a\nb'],
  ['a\r\nb\rc\b\u202ed', 'a\nbcd'],
  ['tab\t, שלום and 👩‍💻', 'tab\t, שלום and 👩‍💻'],
])('%j becomes %j', (text, expected) => {
  expect(plain(text)).toBe(expected);
});

test('no control gets through, however the text is parted', () => {
  fc.assert(
    fc.property(pieces, (parts) => {
      const filter = new ControlFilter();
      const streamed = parts.map((part) => filter.push(part)).join('');
      expect(streamed).toBe(plain(parts.join('')));
      expect(streamed).not.toMatch(CONTROL);
    }),
    SEEDED,
  );
});

test('JSON holds no control, and parses to the same value', () => {
  fc.assert(
    fc.property(pieces, (parts) => {
      const value = { [parts.join('')]: parts };
      expect(safeJson(value, 2)).not.toMatch(CONTROL);
      expect(JSON.parse(safeJson(value, 2))).toEqual(value);
    }),
    SEEDED,
  );
});

test('what is to be approved hides nothing inside a sequence', () => {
  expect(revealed('ls\x1b]; touch x #\x07\u200b\u202e')).toBe(String.raw`ls\u001b]; touch x #\u0007\u200b\u202e`);
});
