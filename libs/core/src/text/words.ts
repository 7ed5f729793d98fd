/** Scripts that put no spaces between words, or glue endings onto them. */
const UNSPACED = String.raw`\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const LETTER = String.raw`[\p{L}\p{N}\p{M}]`;
const RUNS = new RegExp(`((?:(?=${LETTER})[${UNSPACED}]){1,1000})|(?:(?![${UNSPACED}])${LETTER}){1,64}`, 'gu');
/** What people write or leave out at will: soft hyphens, the vowel marks of Hebrew and Arabic, and thousands commas. */
const OPTIONAL = /[\u0591-\u05bd\u064b-\u065f]|[\u00ad\u2060\u0640]|(?<=\d),(?=\d{3}(?!\d))/gu;
const HAN = /\p{sc=Han}/u;

/** The units of search, in lower case. Text without spaces gives each pair of characters, and each ideograph too. */
export function wordsOf(text: string): string[] {
  const words: string[] = [];
  for (const [word, unspaced] of text
    .normalize('NFKC')
    .toLowerCase()
    .replaceAll(OPTIONAL, '')
    .replaceAll('ё', 'е')
    .matchAll(RUNS)) {
    const characters = unspaced === undefined ? [] : Array.from(unspaced);
    if (characters.length <= 1) words.push(word);
    else {
      for (const [index, character] of characters.entries()) {
        if (HAN.test(character)) words.push(character);
        if (index > 0) words.push(characters[index - 1] + character);
      }
    }
  }
  return words;
}

/** So that `café` is found by `cafe`. Marks that tell letters of other scripts apart stay. */
export function withoutAccents(word: string): string {
  if (/^[\0-\x7f]*$/.test(word)) return word;
  return word
    .normalize('NFD')
    .replaceAll(/(?<=[\p{sc=Latin}\p{sc=Greek}])\p{M}+/gu, '')
    .normalize('NFC');
}

/** How much it says that a text has a word which `count` of `total` texts have. */
export function rarity(count: number, total: number): number {
  return Math.log(1 + (Math.max(total - count, 0) + 0.5) / (count + 0.5));
}
