import type { Static } from 'typebox';
import { anyObject, integer, list, nullable, reply, request, string, time } from '../building-blocks.js';

export const secretInput = request({ value: { type: 'string', minLength: 1, maxLength: 16_000 } }, 'value');
export const secret = reply({ name: string, updatedAt: time }, 'name', 'updatedAt');
export type SecretView = Static<typeof secret>;

export const versionNumber = { type: 'integer', minimum: 1, maximum: 2_000_000_000 } as const;

export const profileSummary = reply(
  {
    id: string,
    version: integer,
    liveVersion: nullable(integer),
    latestVersion: integer,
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
  { ...profileSummary.properties, warnings: { ...list(string), description: 'Tools that could not be listed.' } },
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
