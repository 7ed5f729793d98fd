import { createHash } from 'node:crypto';
import { AgentError, wordsOf } from '#core';
import { Classifier, type ClassifierModel, type Example, fit } from './naive-bayes.js';

export const MAX_EXAMPLES = 20_000;
const MAX_LABELS = 100;
const LEAST_PER_LABEL = 5;
const HELD_OUT_SHARE = 0.2;

export interface TrainingReport {
  /** On the examples that were held out. */
  accuracy: number;
  /** That of always giving the commonest label. */
  baseline: number;
  trainedOn: number;
  testedOn: number;
  labels: Array<{ label: string; trainedOn: number; testedOn: number; correct: number }>;
}

export interface Trained {
  model: ClassifierModel;
  report: TrainingReport;
}

function refuse(reason: string): never {
  throw new AgentError('invalid_examples', reason);
}

/** A text that is there twice counts once, or it could be both learnt and tested. One with two labels does not count. */
function byLabel(examples: readonly Example[]): Map<string, Example[]> {
  const distinct = new Map<string, Example | null>();
  for (const example of examples) {
    const key = createHash('sha256').update(wordsOf(example.text).join(' ')).digest('hex');
    const earlier = distinct.get(key);
    distinct.set(key, earlier === undefined || earlier?.label === example.label ? example : null);
  }
  const groups = new Map<string, Example[]>();
  // The order of the hashes is as good as a random one, and the same each time.
  for (const [, example] of [...distinct].toSorted(([a], [b]) => (a < b ? -1 : 1)))
    if (example) (groups.get(example.label) ?? groups.set(example.label, []).get(example.label))?.push(example);
  return groups;
}

/** A fifth of each label's examples is held out, and never learnt, so the accuracy is that of this very model. */
export function train(examples: readonly Example[]): Trained {
  if (examples.length > MAX_EXAMPLES)
    refuse(`There are more than ${MAX_EXAMPLES} tagged blocks. Name a \`collection\` with fewer.`);
  const groups = [...byLabel(examples)].toSorted(([a], [b]) => (a < b ? -1 : 1));
  if (groups.length < 2 || groups.length > MAX_LABELS)
    refuse(
      `Training needs blocks with 2 to ${MAX_LABELS} different labels, and ${examples.length} tagged blocks have ${groups.length}.`,
    );
  const [scarce, few] = groups.find(([, group]) => group.length < LEAST_PER_LABEL) ?? [];
  if (few) refuse(`Each label needs ${LEAST_PER_LABEL} different examples, and \`${scarce}\` has ${few.length}.`);

  const split = groups.map(([label, group]) => ({
    label,
    tested: group.splice(0, Math.round(group.length * HELD_OUT_SHARE)),
    learnt: group,
  }));
  const learnt = split.flatMap((each) => each.learnt);
  const model = fit(learnt);
  const classifier = new Classifier(model);
  const labels = split.map(({ label, tested, learnt: own }) => ({
    label,
    trainedOn: own.length,
    testedOn: tested.length,
    correct: tested.filter(({ text }) => classifier.classify(text)[0]?.label === label).length,
  }));
  const testedOn = labels.reduce((sum, each) => sum + each.testedOn, 0);
  const accuracy = labels.reduce((sum, each) => sum + each.correct, 0) / testedOn;
  const baseline = Math.max(...labels.map((each) => each.testedOn)) / testedOn;
  return { model, report: { accuracy, baseline, trainedOn: learnt.length, testedOn, labels } };
}
