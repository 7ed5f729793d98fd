import { page, pageQuery, shortText, uuid } from '../building-blocks.js';
import { auditEntry, auditQuery } from '../resources/audit.js';
import {
  tenantLimitsView,
  tenantSettings,
  tenantSettingsView,
  userLimits,
  userLimitsView,
} from '../resources/limits.js';
import { usageQuery, usageReport } from '../resources/usage.js';
import { delivery, deliveryStatus, newWebhook, webhook, webhookChanges } from '../resources/webhooks.js';
import { ADMIN, type Route } from './route.js';

const get = { method: 'GET', access: ADMIN } as const;
const remove = { method: 'DELETE', access: ADMIN, replies: [[204, null]] } as const;
const settings = { path: '/v1/settings', access: ADMIN, replies: [[200, tenantSettingsView]] } as const;
const ofUser = { path: '/v1/users/{user}/limits', access: ADMIN, params: { user: shortText } } as const;
const oneWebhook = { path: '/v1/webhooks/{id}', access: ADMIN, params: { id: uuid } } as const;

export const accountRoutes = {
  getUsage: {
    ...get,
    path: '/v1/usage',
    summary: 'Get usage, of this month unless asked otherwise',
    query: usageQuery,
    whileSuspended: true,
    replies: [[200, usageReport]],
    alsoProduces: 'text/csv',
  },
  getLimits: {
    ...get,
    path: '/v1/limits',
    summary: 'Get the limits that the operator has set',
    replies: [[200, tenantLimitsView]],
  },
  getSettings: { ...settings, method: 'GET', summary: "Get retention periods and users' default limits" },
  putSettings: { ...settings, method: 'PUT', summary: 'Replace them', body: tenantSettings },
  listAudit: {
    ...get,
    path: '/v1/audit',
    summary: 'List who changed what, newest first',
    query: auditQuery,
    replies: [[200, page(auditEntry)]],
  },
  exportTenant: {
    ...get,
    path: '/v1/export',
    summary: "Stream all of the tenant's data but its credentials, as JSON lines",
    whileSuspended: true,
    replies: [[200, null]],
    alsoProduces: 'application/x-ndjson',
  },

  listUserLimits: {
    ...get,
    path: '/v1/user-limits',
    summary: 'List the users who have limits of their own',
    query: pageQuery,
    replies: [[200, page(userLimitsView)]],
  },
  getUserLimits: {
    ...ofUser,
    method: 'GET',
    summary: 'Get the limits that hold for a user',
    replies: [[200, userLimitsView]],
  },
  putUserLimits: {
    ...ofUser,
    method: 'PUT',
    summary: "Replace a user's own limits",
    body: userLimits,
    replies: [[200, userLimitsView]],
  },
  deleteUserLimits: { ...ofUser, ...remove, summary: 'Give a user the default limits again' },
  deleteUser: {
    ...ofUser,
    ...remove,
    path: '/v1/users/{user}',
    summary: 'Delete all that is stored of a user, and stop their runs',
  },

  createWebhook: {
    method: 'POST',
    access: ADMIN,
    path: '/v1/webhooks',
    summary: 'Create a webhook and its signing secret',
    body: newWebhook,
    idempotent: true,
    replies: [[201, webhook]],
  },
  listWebhooks: {
    ...get,
    path: '/v1/webhooks',
    summary: 'List webhooks',
    query: pageQuery,
    replies: [[200, page(webhook)]],
  },
  getWebhook: { ...oneWebhook, method: 'GET', summary: 'Get a webhook', replies: [[200, webhook]] },
  updateWebhook: {
    ...oneWebhook,
    method: 'PATCH',
    summary: 'Change its address or events',
    body: webhookChanges,
    replies: [[200, webhook]],
  },
  deleteWebhook: { ...oneWebhook, ...remove, summary: 'Delete a webhook with its deliveries' },
  listDeliveries: {
    ...oneWebhook,
    method: 'GET',
    path: '/v1/webhooks/{id}/deliveries',
    summary: 'List its deliveries, newest first',
    query: { ...pageQuery, status: deliveryStatus },
    replies: [[200, page(delivery)]],
  },
  retryDelivery: {
    ...oneWebhook,
    method: 'POST',
    path: '/v1/webhooks/{id}/deliveries/{deliveryId}/retry',
    params: { id: uuid, deliveryId: uuid },
    summary: 'Send a delivery again now',
    replies: [[202, delivery]],
  },
} as const satisfies Record<string, Route>;
