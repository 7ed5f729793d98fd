import type { ScoredSegment } from './postings.js';

/** The usual constant of reciprocal rank fusion. */
const FUSION_OFFSET = 60;

export interface Hit {
  fileId: string;
  contentId: string;
  number: number;
  score: number;
}

/** The numbers of the blocks that may be found, by the content that they belong to. */
export type Allowed = ReadonlyMap<string, ReadonlySet<number>>;

/** Ties go to the older file and the earlier block, so that a search gives the same each time. */
function byRank(a: Hit, b: Hit): number {
  return b.score - a.score || (a.fileId === b.fileId ? a.number - b.number : a.fileId < b.fileId ? -1 : 1);
}

export function bestHits(segments: readonly ScoredSegment[], limit: number, allowed?: Allowed): Hit[] {
  let best: Hit[] = [];
  let least = Number.MIN_VALUE;
  for (const { fileId, contentId, firstBlock, scores } of segments) {
    for (let place = 0; place < scores.length; place++) {
      const score = scores[place] as number;
      const number = firstBlock + place;
      if (score >= least && (!allowed || allowed.get(contentId)?.has(number)))
        best.push({ fileId, contentId, number, score });
    }
    if (best.length < limit * 4) continue;
    best = best.toSorted(byRank).slice(0, limit);
    least = best.at(-1)?.score ?? least;
  }
  return best.toSorted(byRank).slice(0, limit);
}

/** Scores of different kinds cannot be added, so their ranks are. */
export function fuseRanks(rankings: readonly Hit[][]): Hit[] {
  const fused = new Map<string, Hit>();
  for (const ranking of rankings) {
    for (const [rank, hit] of ranking.entries()) {
      const key = `${hit.contentId} ${hit.number}`;
      fused.set(key, { ...hit, score: (fused.get(key)?.score ?? 0) + 1 / (FUSION_OFFSET + rank + 1) });
    }
  }
  return [...fused.values()].toSorted(byRank);
}
