import type { Input } from '#client';
import { api } from '../api/session.js';
import type { Limits, UsageReport } from '../api/types.js';

type UsageQuery = NonNullable<Input<'getTenantUsage'>['query']>;

/** An admin reads their own tenant's usage, and the operator any tenant's, by other routes. */
export interface UsageSource {
  /** Undefined for one's own. */
  tenant: string | undefined;
  report(query: UsageQuery, signal: AbortSignal): Promise<UsageReport>;
  csv(query: UsageQuery): Promise<Response>;
  limits(signal: AbortSignal): Promise<Limits>;
}

export function usageOf(tenant: string | undefined): UsageSource {
  if (tenant === undefined) {
    return {
      tenant,
      report: (query, signal) => api.getUsage({ query, signal }),
      csv: (query) => api.raw('getUsage', { query: { ...query, format: 'csv' } }),
      limits: (signal) => api.getLimits({ signal }),
    };
  }
  const params = { id: tenant };
  return {
    tenant,
    report: (query, signal) => api.getTenantUsage({ params, query, signal }),
    csv: (query) => api.raw('getTenantUsage', { params, query: { ...query, format: 'csv' } }),
    limits: (signal) => api.getTenantLimits({ params, signal }),
  };
}
