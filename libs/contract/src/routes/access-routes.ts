import { name, page, pageQuery, uuid } from '../building-blocks.js';
import {
  identity,
  key,
  keyChanges,
  newKey,
  newTenant,
  newToken,
  tenant,
  tenantChanges,
  token,
  withApiKey,
} from '../resources/access.js';
import { ADMIN, OPERATOR, type Route, TENANT_KEY } from './route.js';

const tenants = { path: '/v1/tenants', access: OPERATOR } as const;
const oneTenant = { path: '/v1/tenants/{id}', access: OPERATOR, params: { id: name } } as const;
const keys = { path: '/v1/keys', access: ADMIN } as const;
const oneKey = { path: '/v1/keys/{id}', access: ADMIN, params: { id: uuid } } as const;

export const accessRoutes = {
  getIdentity: {
    method: 'GET',
    path: '/v1/me',
    access: ['operator', 'admin', 'app', 'user'],
    summary: 'Say whose credential this is',
    whileSuspended: true,
    replies: [[200, identity]],
  },
  createTenant: {
    ...tenants,
    method: 'POST',
    summary: 'Create a tenant and its first admin key',
    body: newTenant,
    idempotent: true,
    replies: [[201, withApiKey]],
  },
  listTenants: { ...tenants, method: 'GET', summary: 'List tenants', query: pageQuery, replies: [[200, page(tenant)]] },
  getTenant: { ...oneTenant, method: 'GET', summary: 'Get a tenant', replies: [[200, tenant]] },
  updateTenant: {
    ...oneTenant,
    method: 'PATCH',
    summary: "Change a tenant's name or grants",
    body: tenantChanges,
    replies: [[200, tenant]],
  },
  deleteTenant: { ...oneTenant, method: 'DELETE', summary: 'Delete a tenant and all its data', replies: [[204, null]] },

  createKey: {
    ...keys,
    method: 'POST',
    summary: 'Create a key',
    body: newKey,
    idempotent: true,
    replies: [[201, withApiKey]],
  },
  listKeys: { ...keys, method: 'GET', summary: 'List keys', query: pageQuery, replies: [[200, page(key)]] },
  getKey: { ...oneKey, method: 'GET', summary: 'Get a key', replies: [[200, key]] },
  updateKey: { ...oneKey, method: 'PATCH', summary: 'Rename a key', body: keyChanges, replies: [[200, key]] },
  deleteKey: {
    ...oneKey,
    method: 'DELETE',
    summary: 'Revoke a key and the tokens that it minted',
    replies: [[204, null]],
  },

  createToken: {
    method: 'POST',
    path: '/v1/tokens',
    access: TENANT_KEY,
    summary: 'Mint a short-lived token for one user',
    body: newToken,
    idempotent: true,
    replies: [[201, token]],
  },
} as const satisfies Record<string, Route>;
