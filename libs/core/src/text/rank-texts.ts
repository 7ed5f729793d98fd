import { rarity, withoutAccents, wordsOf } from './words.js';

/** Without a dictionary, words that begin alike are taken for forms of one. */
const STEM_LENGTH = 6;

const stemsByItem = new WeakMap<object, Set<string>>();

function stemsOf(text: string): Set<string> {
  const stem = (word: string): string =>
    /\d/.test(word) ? word : word.replace(/(?<=...)s$/, '').slice(0, STEM_LENGTH);
  return new Set(wordsOf(text).map((word) => stem(withoutAccents(word))));
}

/**
 * Search for what is in memory anyway: the items that share words with the query, best first. `rarest` is the count of
 * items that have the least common of those.
 */
export function rankTexts<Item extends object>(
  query: string,
  items: readonly Item[],
  textOf: (item: Item) => string,
): Array<{ item: Item; rarest: number }> {
  const stems = items.map((item) => {
    const known = stemsByItem.get(item) ?? stemsOf(textOf(item));
    stemsByItem.set(item, known);
    return known;
  });
  const ranked = items.map((item) => ({ item, score: 0, rarest: Infinity }));
  for (const stem of stemsOf(query)) {
    const holders = ranked.filter((_, index) => stems[index]?.has(stem));
    for (const holder of holders) {
      holder.score += rarity(holders.length, items.length);
      holder.rarest = Math.min(holder.rarest, holders.length);
    }
  }
  return ranked.filter(({ score }) => score > 0).toSorted((a, b) => b.score - a.score);
}
