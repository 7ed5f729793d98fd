import { merge } from './merge.js';

const lines = (letters) => letters.split('').join('\n');

test.each([
  ['changes to different lines', 'aXcd', 'abcY', 'aXcY'],
  ['changes to neighbouring lines', 'aXcd', 'abYd', 'aXYd'],
  ['insertions at both ends', 'Xabcd', 'abcdY', 'XabcdY'],
  ['a deletion and an insertion', 'acd', 'abcYd', 'acYd'],
  ['the same change, once', 'aXcd', 'aXcY', 'aXcY'],
])('combines %s', (_what, mine, theirs, merged) => {
  expect(merge(lines('abcd'), lines(mine), lines(theirs))).toBe(lines(merged));
  expect(merge(lines('abcd'), lines(theirs), lines(mine))).toBe(lines(merged));
});

test.each([
  ['two changes to one line', 'aXcd', 'aYcd'],
  ['a change to a deleted line', 'ad', 'abYd'],
  ['two insertions at one place', 'abXcd', 'abYcd'],
])('refuses %s', (_what, mine, theirs) => {
  expect(merge(lines('abcd'), lines(mine), lines(theirs))).toBeUndefined();
});

test('keeps the line feed at the end', () => {
  expect(merge('a\nb\n', 'X\nb\n', 'a\nb\nY\n')).toBe('X\nb\nY\n');
});
