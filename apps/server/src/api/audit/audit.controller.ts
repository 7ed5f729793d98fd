import { Controller } from '@nestjs/common';
import type { AuditEntry, Page } from '#contract';
import { type AuditFilter, Database, listAudit, type Scope } from '#store';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { afterNumber, type PageQuery, toPage } from '../http/paging.js';
import { TenantsService } from '../tenants/tenants.service.js';

function list(scope: Scope, log: 'tenant' | 'operator', query: PageQuery & AuditFilter): Promise<Page<AuditEntry>> {
  const before = query.after === undefined ? undefined : afterNumber(query);
  return toPage(
    query,
    (take) => listAudit(scope, log, { ...query, before }, take),
    ({ id }) => id,
  );
}

@Controller()
export class AuditController {
  constructor(
    private readonly database: Database,
    private readonly tenants: TenantsService,
  ) {}

  @Endpoint('listAudit')
  listOwn(@Input() { caller, query }: Call<'listAudit'>): Promise<Page<AuditEntry>> {
    return list(this.database.tenant(caller.tenantId), 'tenant', query);
  }

  @Endpoint('listTenantAudit')
  async listForTenant(@Input() { params, query }: Call<'listTenantAudit'>): Promise<Page<AuditEntry>> {
    await this.tenants.get(params.id);
    return list(this.database.tenant(params.id), 'tenant', { ...query, role: 'operator' });
  }

  @Endpoint('listOperatorAudit')
  listOperators(@Input() { query }: Call<'listOperatorAudit'>): Promise<Page<AuditEntry>> {
    return list(this.database.crossTenant.installation, 'operator', query);
  }
}
