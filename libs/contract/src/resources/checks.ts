import type { Static } from 'typebox';
import {
  anyObject,
  anyValue,
  boolean,
  failure,
  integer,
  list,
  nullable,
  reply,
  request,
  string,
  time,
} from '../building-blocks.js';
import { versionNumber } from './configuration.js';
import { usage } from './models.js';
import { runStatus } from './runs.js';
import { rating } from './rollout.js';

export const newCheck = request(
  {
    version: versionNumber,
    replay: request(
      {
        last: { type: 'integer', minimum: 0, maximum: 500, description: "How many of the profile's newest runs." },
        rating: { ...rating, description: 'Only runs that their users rated so.' },
      },
      'last',
    ),
  },
  'version',
);
export type NewCheck = Static<typeof newCheck>;

const call = reply({ tool: string, input: anyObject }, 'tool', 'input');

const outcome = reply(
  {
    version: integer,
    status: runStatus,
    answer: nullable(string),
    output: anyValue,
    error: failure,
    toolCalls: list(call),
    iterations: integer,
    usage: { ...usage, description: 'Of its own model calls, without those of sub-agents.' },
  },
  'status',
  'answer',
  'output',
  'error',
  'toolCalls',
  'iterations',
  'usage',
);

const judgement = reply(
  { rubric: string, passed: boolean, reason: string, model: string },
  'rubric',
  'passed',
  'reason',
  'model',
);

const caseResult = reply(
  {
    kind: { const: 'case' },
    name: string,
    passed: boolean,
    failures: { ...list(string), description: 'Of the attempt that `new` shows: the first that failed, if any did.' },
    attempts: integer,
    passedAttempts: integer,
    modelJudged: { ...boolean, description: "It has a rubric, so its result rests on a model's opinion." },
    judgements: list(judgement),
    new: outcome,
    usage: { ...usage, description: 'Of all its attempts and judges.' },
  },
  'kind',
  'name',
  'passed',
  'failures',
  'attempts',
  'passedAttempts',
  'modelJudged',
  'judgements',
  'new',
  'usage',
);

const replayResult = reply(
  {
    kind: { const: 'replay' },
    runId: string,
    input: { ...string, description: 'The start of the message that it answered.' },
    changed: boolean,
    changes: list({ type: 'string', enum: ['answer', 'toolCalls', 'status'] }),
    divergences: { ...list(call), description: 'Calls that the old run did not make. The model was given an error.' },
    old: outcome,
    new: outcome,
    usage,
  },
  'kind',
  'runId',
  'input',
  'changed',
  'changes',
  'divergences',
  'old',
  'new',
  'usage',
);

const checkResult = { anyOf: [caseResult, replayResult] } as const;
export type CheckResult = Static<typeof checkResult>;

export const checkSummary = reply(
  {
    id: string,
    profile: string,
    version: integer,
    status: runStatus,
    error: failure,
    progress: reply({ done: integer, total: integer }, 'done', 'total'),
    passed: { ...integer, description: 'Cases.' },
    failed: { ...integer, description: 'Cases.' },
    changed: { ...integer, description: 'Replayed runs.' },
    createdAt: time,
    finishedAt: nullable(time),
  },
  'id',
  'profile',
  'version',
  'status',
  'error',
  'progress',
  'passed',
  'failed',
  'changed',
  'createdAt',
  'finishedAt',
);
export type CheckSummary = Static<typeof checkSummary>;

const totals = reply(
  { runs: integer, failures: integer, toolCalls: integer, iterations: integer, usage },
  'runs',
  'failures',
  'toolCalls',
  'iterations',
  'usage',
);

export const check = reply(
  {
    ...checkSummary.properties,
    results: { ...list(checkResult), description: 'Changed runs first, then failed cases, then the rest.' },
    totals: { ...reply({ old: totals, new: totals }, 'old', 'new'), description: 'Of the replayed runs.' },
    usage: { ...usage, description: 'Of all its results.' },
  },
  ...checkSummary.required,
  'results',
  'totals',
  'usage',
);
export type CheckView = Static<typeof check>;

export const caseOptions = {
  name: { type: 'string', minLength: 1, maxLength: 200 },
  answer: {
    type: 'string',
    enum: ['equals', 'rubric', 'any'],
    description: 'What the case expects of the answer: the same text (default), the same meaning, or nothing.',
  },
} as const;

export const runCase = reply(
  { case: anyObject, yaml: { ...string, description: 'An item of `tests`.' }, warnings: list(string) },
  'case',
  'yaml',
  'warnings',
);
export type RunCase = Static<typeof runCase>;
