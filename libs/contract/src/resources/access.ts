import type { Static } from 'typebox';
import {
  anyObject,
  boolean,
  list,
  name,
  nullable,
  reply,
  request,
  shortText,
  string,
  time,
} from '../building-blocks.js';
import { lentModels } from './limits.js';

const grants = request({
  egress: { ...list(shortText, 100), description: 'Hosts, `host:port`s or CIDRs that it may reach although private.' },
  tools: {
    ...list(shortText, 1000),
    description: 'Restricted plugin extensions and stdio MCP servers that it may use.',
  },
  providers: lentModels,
});
export type Grants = Static<typeof grants>;

export const tenant = reply(
  { id: string, name: nullable(string), grants, suspended: boolean, createdAt: time },
  'id',
  'name',
  'grants',
  'createdAt',
);
export type TenantView = Static<typeof tenant>;
export const newTenant = request({ id: name, name: shortText, grants }, 'id');
export const tenantChanges = request({ name: nullable(shortText), grants });

const role = { type: 'string', enum: ['admin', 'app'] } as const;
export type KeyRole = Static<typeof role>;

export const key = reply(
  { id: string, role, name: nullable(string), createdAt: time },
  'id',
  'role',
  'name',
  'createdAt',
);
export type KeyView = Static<typeof key>;
export const newKey = request({ role, name: shortText }, 'role');
export const keyChanges = request({ name: nullable(shortText) }, 'name');

export const withApiKey = reply(
  {
    id: string,
    apiKey: { ...string, description: 'Shown once: a reply that is repeated for an Idempotency-Key has none.' },
  },
  'id',
);

export const newToken = request(
  {
    user: shortText,
    ttlSeconds: { type: 'integer', minimum: 1, maximum: 86_400, description: 'Default 3600.' },
    profiles: { ...list(name, 50), description: 'The only profiles that the token may use. Default: all.' },
    variables: anyObject,
    ownContext: {
      ...boolean,
      description:
        "In others' protocols, it may bring system messages, context, tools and history, which guardrails do not check.",
    },
  },
  'user',
);
export const token = reply({ token: string, expiresAt: time }, 'token', 'expiresAt');
export type TokenView = Static<typeof token>;

export const identity = reply(
  {
    role: { type: 'string', enum: ['operator', 'admin', 'app', 'user'] },
    tenant: nullable(string),
    keyId: nullable(string),
    user: nullable(string),
  },
  'role',
  'tenant',
  'keyId',
  'user',
);
export type Identity = Static<typeof identity>;
