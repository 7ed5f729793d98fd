import type { Static } from 'typebox';
import { integer, list, nullable, reply, request, shortText, string } from '../building-blocks.js';

function limit(minimum: number, description: string): { anyOf: [{ type: 'integer' }, { type: 'null' }] } {
  return nullable({ type: 'integer', minimum, maximum: Number.MAX_SAFE_INTEGER, description });
}

const common = {
  requestsPerMinute: limit(1, 'REST requests and websocket frames, on all processes together.'),
  sockets: limit(1, 'Websockets and event streams, on each process.'),
  tokensPerMonth: limit(0, 'Input and output, in a calendar month in UTC.'),
  usdPerMonth: nullable({ type: 'number', minimum: 0, maximum: 1e12 }),
} as const;

/** One that is left out has its default, and null lifts it. */
export const tenantLimits = request({
  ...common,
  concurrentRuns: limit(1, 'Runs that workers have at a time. Others wait their turn.'),
  queuedRuns: limit(1, 'Runs that have not begun.'),
  storageBytes: limit(0, 'Of chats, files, workspaces and all else that it has stored.'),
});
export type TenantLimits = Static<typeof tenantLimits>;

export const userLimits = request(common);
export type UserLimits = Static<typeof userLimits>;

export const DEFAULT_TENANT_LIMITS: Required<TenantLimits> = {
  requestsPerMinute: 60_000,
  concurrentRuns: 500,
  queuedRuns: 10_000,
  sockets: 10_000,
  storageBytes: 10 * 1024 ** 3,
  tokensPerMonth: null,
  usdPerMonth: null,
};

export const DEFAULT_USER_LIMITS: Required<UserLimits> = {
  requestsPerMinute: 1200,
  sockets: 100,
  tokensPerMonth: null,
  usdPerMonth: null,
};

export const tenantLimitsView = reply({ ...tenantLimits.properties, usedStorageBytes: integer });
export type TenantLimitsView = Static<typeof tenantLimitsView>;
export const userLimitsView = reply({ user: string, ...common }, 'user');
export type UserLimitsView = Static<typeof userLimitsView>;

const days = nullable({ type: 'number', exclusiveMinimum: 0, maximum: 36_500 });

export const tenantSettings = request({
  userLimits: { ...userLimits, description: 'For each user who has none of their own.' },
  retention: request({ stepsDays: days, chatsDays: days }),
});
export type TenantSettings = Static<typeof tenantSettings>;
export const tenantSettingsView = reply(tenantSettings.properties);

export const lentModels = {
  type: 'object',
  additionalProperties: { ...list(shortText, 500), minItems: 1 },
  maxProperties: 100,
  description: "The operator's providers that it may use, each with the names of its models.",
} as const;
