import type { Static } from 'typebox';
import { integer, list, name, nullable, pageQuery, reply, shortText, string } from '../building-blocks.js';

const day = { type: 'string', format: 'date' } as const;

export const USAGE_GROUPS = ['day', 'profile', 'model', 'user'] as const;
export type UsageGroup = (typeof USAGE_GROUPS)[number];

export const tenantUsageQuery = {
  from: { ...day, description: "In UTC. Default: the first of `to`'s month." },
  to: { ...day, description: 'Included. Default: today.' },
  groupBy: { ...shortText, description: 'Any of `day`, `profile`, `model` and `user`, with commas. Default `day`.' },
  profile: name,
  model: { ...shortText, maxLength: 1000 },
  format: { type: 'string', enum: ['json', 'csv'], description: 'Or send `Accept: text/csv`. CSV has all rows.' },
  ...pageQuery,
  after: { ...pageQuery.after, maxLength: 8000 },
} as const;
export const usageQuery = { ...tenantUsageQuery, user: shortText } as const;

const figures = {
  inputTokens: integer,
  outputTokens: integer,
  cachedInputTokens: integer,
  costUsd: { ...nullable({ type: 'number' }), description: 'Of the calls that have a price; null when none has.' },
  calls: integer,
  unpricedCalls: integer,
} as const;
export const USAGE_FIGURES = [
  'inputTokens',
  'outputTokens',
  'cachedInputTokens',
  'costUsd',
  'calls',
  'unpricedCalls',
] as const;

const usageRow = reply(
  { day: string, profile: nullable(string), model: string, user: nullable(string), ...figures },
  ...USAGE_FIGURES,
);
export type UsageRow = Static<typeof usageRow>;

export const usageReport = reply(
  { from: string, to: string, ...figures, data: list(usageRow), next: nullable(string) },
  'from',
  'to',
  ...USAGE_FIGURES,
  'data',
  'next',
);
export type UsageReport = Static<typeof usageReport>;
