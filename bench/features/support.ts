import { seededRandom } from '../../test/chaos/faults.js';

const SYLLABLES = 'bdfgklmnprtvz'.split('').flatMap((consonant) => 'aiou'.split('').map((vowel) => consonant + vowel));
const VOCABULARY = 50_000;
const STOP_WORDS = ['the', 'of', 'and', 'to', 'in', 'is', 'that', 'for'];

const wordOf = (rank) =>
  [1, 52, 52 ** 2].map((place) => SYLLABLES[Math.floor(rank / place) % SYLLABLES.length]).join('');

/** Made-up prose whose words follow Zipf's law, as a real language's do: a few are everywhere and most are rare. */
export function proseWriter(seed) {
  const random = seededRandom(seed);
  const word = () => {
    const rank = Math.floor(VOCABULARY ** (random.between(0, 1_000_000) / 1_000_000)) - 1;
    return STOP_WORDS[rank] ?? wordOf(rank);
  };
  return { random, words: (count) => Array.from({ length: count }, word).join(' ') };
}

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function summary(times) {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (share) => sorted[Math.floor(sorted.length * share)];
  return { median: at(0.5), mean: times.reduce((sum, time) => sum + time) / times.length, p95: at(0.95) };
}

export function report(title, rows) {
  const figures = (row) => Object.entries(row).map(([name, value]) => `${name} ${Number(value.toFixed(2))}`);
  const lines = Object.entries(rows).map(([name, row]) => `  ${name.padEnd(38)}${figures(row).join('   ')}`);
  process.stdout.write(`\n${title}\n${lines.join('\n')}\n`);
}
