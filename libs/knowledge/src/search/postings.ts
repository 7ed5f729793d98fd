import { rarity, withoutAccents, wordsOf } from '#core';

// A segment is a run of blocks of one file. For each of its terms it has postings: three bytes for each block that has
// the term, which are its place in the segment, the term's weight in it, and its length. They are stored, so their form
// must never change.

export const SEGMENT_BLOCKS = 256;
const MOST_QUERY_WORDS = 64;
const POSTING_BYTES = 3;
/** A word of the block counts twice as much as one of its headings. */
const OWN_WEIGHT = 2;
const WORDS_PER_LENGTH_UNIT = 4;
const SATURATION = 1.2;
const LENGTH_EFFECT = 0.75;

/** Each word's stem; none for a word that is too common to search by. */
export type Stems = ReadonlyMap<string, string | undefined>;

export interface CountedBlock {
  weights: Map<string, number>;
  length: number;
}

export function countWords({ text, section }: { text: string; section: string | null }): CountedBlock {
  const words = wordsOf(text);
  const weights = new Map(wordsOf(section ?? '').map((word) => [word, 1]));
  for (const word of words) weights.set(word, (weights.get(word) ?? 0) + OWN_WEIGHT);
  return { weights, length: words.length };
}

/** The end of a long message says more of what is asked than its middle. */
export function queryWords(query: string): string[] {
  const words = [...new Set(wordsOf(query.length > 4000 ? `${query.slice(0, 2000)} ${query.slice(-2000)}` : query))];
  return words.length > MOST_QUERY_WORDS
    ? [...words.slice(0, MOST_QUERY_WORDS / 2), ...words.slice(-MOST_QUERY_WORDS / 2)]
    : words;
}

export function termsOf(stems: Stems): string[] {
  return [...stems.values()].flatMap((stem) => (stem ? [withoutAccents(stem)] : []));
}

export function packPostings(blocks: readonly CountedBlock[], stems: Stems): Map<string, Buffer> {
  const terms = new Map([...stems].map(([word, stem]) => [word, stem && withoutAccents(stem)]));
  const postings = new Map<string, number[]>();
  for (const [place, { weights, length }] of blocks.entries()) {
    for (const [word, weight] of weights) {
      const term = terms.get(word);
      if (!term) continue;
      const list = postings.get(term) ?? [];
      postings.set(term, list);
      const earlier = list.at(-POSTING_BYTES) === place ? (list.splice(-POSTING_BYTES)[1] ?? 0) : 0;
      list.push(place, Math.min(earlier + weight, 255), Math.min(Math.ceil(length / WORDS_PER_LENGTH_UNIT), 255));
    }
  }
  return new Map([...postings].map(([term, list]) => [term, Buffer.from(list)]));
}

export interface SegmentPlace {
  fileId: string;
  contentId: string;
  firstBlock: number;
}

export interface Postings extends SegmentPlace {
  term: string;
  postings: Uint8Array;
}

export interface ScoredSegment extends SegmentPlace {
  /** By place in the segment; zero for a block that does not match. */
  scores: Float32Array;
}

/** BM25. A block need not have all the terms. */
export function scorePostings(rows: readonly Postings[], totals: { blocks: number; words: number }): ScoredSegment[] {
  const holders = new Map<string, number>();
  for (const { term, postings } of rows) holders.set(term, (holders.get(term) ?? 0) + postings.length / POSTING_BYTES);
  const usualLength = totals.words / totals.blocks / WORDS_PER_LENGTH_UNIT || 1;
  const segments = new Map<string, ScoredSegment>();
  for (const { term, postings, fileId, contentId, firstBlock } of rows) {
    const key = `${contentId} ${firstBlock}`;
    const segment = segments.get(key) ?? { fileId, contentId, firstBlock, scores: new Float32Array(0) };
    segments.set(key, segment);
    const needed = (postings.at(-POSTING_BYTES) as number) + 1;
    if (segment.scores.length < needed) {
      const grown = new Float32Array(needed > 8 ? SEGMENT_BLOCKS : 8);
      grown.set(segment.scores);
      segment.scores = grown;
    }
    const { scores } = segment;
    const worth = rarity(holders.get(term) ?? 0, totals.blocks) * (SATURATION + 1);
    for (let at = 0; at < postings.length; at += POSTING_BYTES) {
      const place = postings[at] as number;
      const count = (postings[at + 1] as number) / OWN_WEIGHT;
      const norm = 1 - LENGTH_EFFECT + (LENGTH_EFFECT * (postings[at + 2] as number)) / usualLength;
      scores[place] = (scores[place] as number) + (worth * count) / (count + SATURATION * norm);
    }
  }
  return [...segments.values()];
}
