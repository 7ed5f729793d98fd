export { Replayer, replayThatCannotRun } from './replay.js';
export { type CaseResult, totalsOf, totalUsage } from './results.js';
export { caseThatCannotRun, runCase } from './run-case.js';
export { type CaseOptions, lostInCase, toCase } from './to-case.js';
export type { TrialHost } from './trial.js';
