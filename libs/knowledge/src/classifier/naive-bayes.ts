import { withoutAccents, wordsOf } from '#core';

const MOST_FEATURES = 20_000;
const SMOOTHING = 0.3;

export interface Example {
  text: string;
  label: string;
}

/** Plain JSON, and stored, so its form must never change. */
export interface ClassifierModel {
  format: 1;
  labels: string[];
  /** For each label: its examples, and the sum of its features' counts. */
  examples: number[];
  totals: number[];
  /** For each feature, in turn the index of a label and in how many of that label's examples it is. */
  features: Array<[feature: string, counts: number[]]>;
}

export interface Prediction {
  label: string;
  confidence: number;
}

/** Words and pairs of words, each counted once in a text. */
function featuresOf(text: string): Set<string> {
  const words = wordsOf(text).map(withoutAccents);
  return new Set([...words, ...words.slice(1).map((word, index) => `${words[index]} ${word}`)]);
}

export function fit(examples: readonly Example[]): ClassifierModel {
  const labels = [...new Set(examples.map(({ label }) => label))].toSorted();
  const counts = new Map<string, number[]>();
  for (const { text, label } of examples) {
    for (const feature of featuresOf(text)) {
      const seen = counts.get(feature) ?? [];
      seen.push(labels.indexOf(label));
      counts.set(feature, seen);
    }
  }
  const totals = labels.map(() => 0);
  const commonest = [...counts].toSorted((a, b) => b[1].length - a[1].length).slice(0, MOST_FEATURES);
  const features = commonest.map(([feature, seen]): [string, number[]] => {
    const byLabel = new Map<number, number>();
    for (const index of seen) {
      byLabel.set(index, (byLabel.get(index) ?? 0) + 1);
      totals[index] = (totals[index] ?? 0) + 1;
    }
    return [feature, [...byLabel].flat()];
  });
  return {
    format: 1,
    labels,
    examples: labels.map((label) => examples.filter((each) => each.label === label).length),
    totals,
    features,
  };
}

export class Classifier {
  readonly #features: Map<string, number[]>;

  constructor(private readonly model: ClassifierModel) {
    this.#features = new Map(model.features);
  }

  /** Every label, the likeliest first. The confidences add up to 1. */
  classify(text: string): Prediction[] {
    const { labels, examples, totals } = this.model;
    const known = [...featuresOf(text)]
      .map((feature) => this.#features.get(feature))
      .filter((counts) => counts !== undefined);
    const scores = labels.map(
      (_, index) =>
        Math.log(examples[index] ?? 0) +
        known.length * Math.log(SMOOTHING / ((totals[index] ?? 0) + SMOOTHING * this.#features.size || 1)),
    );
    for (const counts of known) {
      for (let at = 0; at < counts.length; at += 2) {
        const index = counts[at] ?? 0;
        scores[index] = (scores[index] ?? 0) + Math.log1p((counts[at + 1] ?? 0) / SMOOTHING);
      }
    }
    const best = Math.max(...scores);
    const weights = scores.map((score) => Math.exp(score - best));
    const sum = weights.reduce((total, weight) => total + weight);
    return labels
      .map((label, index) => ({ label, confidence: (weights[index] ?? 0) / sum }))
      .toSorted((a, b) => b.confidence - a.confidence);
  }
}
