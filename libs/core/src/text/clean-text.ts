import { mapLeaves } from '../support/json.js';

/** Puts U+FFFD in place of U+0000 and of half a surrogate pair, which neither PostgreSQL nor UTF-8 can hold. */
export function cleanText(text: string): string {
  return text.isWellFormed() && !text.includes('\0') ? text : text.toWellFormed().replaceAll('\0', '\uFFFD');
}

export function cleanValue<T>(value: T): T {
  return mapLeaves(value, (leaf) => (typeof leaf === 'string' ? cleanText(leaf) : leaf), cleanText) as T;
}

export function endsInHalfPair(text: string): boolean {
  return (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800;
}

const LONGEST_CHARACTER = 64;
let graphemes: Intl.Segmenter | undefined;

/** The start of `text`, at most `length` UTF-16 units long, without parting an emoji or a letter from its marks. */
export function cutText(text: string, length: number): string {
  if (text.length <= length) return text;
  graphemes ??= new Intl.Segmenter();
  const boundary = graphemes.segment(text.slice(0, length + 2)).containing(length)?.index ?? length;
  const start = text.slice(0, length - boundary > LONGEST_CHARACTER ? length : boundary);
  return endsInHalfPair(start) ? start.slice(0, -1) : start;
}

/** Shortens text that is quoted in a message. */
export function excerpt(text: string, length = 200): string {
  return text.length <= length ? text : `${cutText(text, length)}…`;
}
