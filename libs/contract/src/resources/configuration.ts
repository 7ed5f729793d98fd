import type { Static } from 'typebox';
import { anyObject, boolean, integer, list, nullable, reply, request, string, time } from '../building-blocks.js';

export const secretInput = request({ value: { type: 'string', minLength: 1, maxLength: 16_000 } }, 'value');
export const secret = reply({ name: string, updatedAt: time }, 'name', 'updatedAt');
export type SecretView = Static<typeof secret>;

export const versionNumber = { type: 'integer', minimum: 1, maximum: 2_000_000_000 } as const;

export const canary = reply({ version: integer, percent: integer, startedAt: time }, 'version', 'percent', 'startedAt');
export type Canary = Static<typeof canary>;

export const profileSummary = reply(
  {
    id: string,
    version: integer,
    liveVersion: nullable(integer),
    latestVersion: integer,
    canary: nullable(canary),
    wasLive: { ...boolean, description: 'This version is or has been live, so it can always be published.' },
    testsPassed: {
      ...nullable(boolean),
      description: "Of this version's latest completed check; null when it has had none.",
    },
    name: nullable(string),
    description: nullable(string),
    createdAt: time,
  },
  'id',
  'version',
  'liveVersion',
  'latestVersion',
  'name',
  'description',
  'createdAt',
);
export type ProfileSummary = Static<typeof profileSummary>;

export const savedProfile = reply(
  {
    ...profileSummary.properties,
    warnings: {
      ...list(string),
      description: 'Tools that could not be listed, why it stays a draft, or what an added case lacks.',
    },
  },
  ...profileSummary.required,
);
export type SavedProfile = Static<typeof savedProfile>;

export const profile = reply(
  {
    ...profileSummary.properties,
    definition: { ...anyObject, description: 'The profile, with its keys in their proper spelling.' },
    source: { ...string, description: 'The text as it was typed.' },
  },
  ...profileSummary.required,
  'definition',
  'source',
);
export type ProfileView = Static<typeof profile>;

export const validation = reply(
  {
    valid: boolean,
    errors: list(
      reply({ path: string, message: string, line: integer, column: integer }, 'path', 'message', 'line', 'column'),
    ),
    warnings: list(string),
  },
  'valid',
  'errors',
  'warnings',
);
export type Validation = Static<typeof validation>;
