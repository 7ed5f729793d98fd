import type { Static } from 'typebox';
import { integer, list, nullable, reply, request, string, time } from '../building-blocks.js';
import { versionNumber } from './configuration.js';

export const newCanary = request(
  {
    version: versionNumber,
    percent: { type: 'integer', minimum: 0, maximum: 100, description: 'Of chats. A higher one keeps those it has.' },
  },
  'version',
  'percent',
);

export const rating = { type: 'string', enum: ['up', 'down'] } as const;
export type Rating = Static<typeof rating>;

export const newFeedback = request({ rating, comment: { type: 'string', maxLength: 4000 } }, 'rating');

export const feedback = reply(
  { runId: string, profileVersion: integer, rating, comment: nullable(string), createdAt: time },
  'runId',
  'profileVersion',
  'rating',
  'comment',
  'createdAt',
);
export type FeedbackView = Static<typeof feedback>;

const number = nullable({ type: 'number' });

const versionFigures = reply(
  {
    version: integer,
    runs: { ...integer, description: 'Those that have ended.' },
    failed: integer,
    failureRate: { ...number, description: 'Of the runs that were not cancelled.' },
    medianMs: { ...number, description: 'From message to answer, of completed runs that waited for no person.' },
    p95Ms: number,
    inputTokens: integer,
    outputTokens: integer,
    costUsd: { ...number, description: 'Of the runs that have a price; null when none has.' },
    costPerRunUsd: number,
    thumbsUp: integer,
    thumbsDown: integer,
  },
  'version',
  'runs',
  'failed',
  'failureRate',
  'medianMs',
  'p95Ms',
  'inputTokens',
  'outputTokens',
  'costUsd',
  'costPerRunUsd',
  'thumbsUp',
  'thumbsDown',
);
export type VersionFigures = Static<typeof versionFigures>;

export const figures = reply(
  { since: time, data: list(versionFigures), next: nullable(string) },
  'since',
  'data',
  'next',
);
export type Figures = Static<typeof figures>;
