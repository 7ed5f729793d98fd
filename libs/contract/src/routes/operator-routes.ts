import { integer, list, name, page, pageQuery, reply, string } from '../building-blocks.js';
import { tenant } from '../resources/access.js';
import { auditEntry, auditQuery } from '../resources/audit.js';
import { tenantLimits, tenantLimitsView } from '../resources/limits.js';
import { provider, providerInput } from '../resources/providers.js';
import { tenantUsageQuery, usageReport } from '../resources/usage.js';
import { OPERATOR, type Route } from './route.js';

const get = { method: 'GET', access: OPERATOR } as const;
const ofTenant = { access: OPERATOR, params: { id: name } } as const;
const limits = { ...ofTenant, path: '/v1/tenants/{id}/limits', replies: [[200, tenantLimitsView]] } as const;
const switching = { ...ofTenant, method: 'POST', replies: [[200, tenant]] } as const;
const oneProvider = { path: '/v1/operator/providers/{name}', access: OPERATOR, params: { name } } as const;
const audit = { ...get, query: auditQuery, replies: [[200, page(auditEntry)]] } as const;

const unreadable = reply({ tenant: string, kind: string, name: string }, 'kind', 'name');

export const operatorRoutes = {
  getMetrics: {
    ...get,
    path: '/metrics',
    summary: "This process's metrics, for Prometheus",
    replies: [[200, null]],
    alsoProduces: 'text/plain',
  },

  putTenantLimits: { ...limits, method: 'PUT', summary: "Replace a tenant's limits", body: tenantLimits },
  getTenantLimits: { ...limits, method: 'GET', summary: "Get a tenant's limits" },
  suspendTenant: {
    ...switching,
    path: '/v1/tenants/{id}/suspend',
    summary: "Refuse a tenant's requests and pause its work",
  },
  resumeTenant: { ...switching, path: '/v1/tenants/{id}/resume', summary: 'End a suspension' },
  getTenantUsage: {
    ...ofTenant,
    method: 'GET',
    path: '/v1/tenants/{id}/usage',
    summary: "Get a tenant's usage, though not by user",
    query: tenantUsageQuery,
    replies: [[200, usageReport]],
    alsoProduces: 'text/csv',
  },
  listTenantAudit: {
    ...audit,
    ...ofTenant,
    path: '/v1/tenants/{id}/audit',
    summary: 'List what the operator did to a tenant, newest first',
  },
  listOperatorAudit: {
    ...audit,
    path: '/v1/operator/audit',
    summary: 'List changes that belong to no tenant, newest first',
  },

  listSharedProviders: {
    ...get,
    path: '/v1/operator/providers',
    summary: 'List the providers that can be lent to tenants',
    query: pageQuery,
    replies: [[200, page(provider)]],
  },
  putSharedProvider: {
    ...oneProvider,
    method: 'PUT',
    summary: 'Create or replace a provider to lend through `grants.providers`',
    body: providerInput,
    replies: [[200, provider]],
  },
  getSharedProvider: {
    ...oneProvider,
    method: 'GET',
    summary: 'Get a shared provider, without its key',
    replies: [[200, provider]],
  },
  deleteSharedProvider: {
    ...oneProvider,
    method: 'DELETE',
    summary: 'Delete a shared provider',
    replies: [[204, null]],
  },

  reencrypt: {
    method: 'POST',
    access: OPERATOR,
    path: '/v1/operator/reencrypt',
    summary: 'Encrypt all stored secrets with the current STEPWELL_SECRET_KEY',
    replies: [
      [
        200,
        reply(
          { keyId: string, reencrypted: integer, unreadable: list(unreadable) },
          'keyId',
          'reencrypted',
          'unreadable',
        ),
      ],
    ],
  },
} as const satisfies Record<string, Route>;
