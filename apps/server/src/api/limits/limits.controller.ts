import { Controller } from '@nestjs/common';
import type { Page, TenantLimitsView, TenantSettings, UserLimitsView } from '#contract';
import { Database, listUserLimits, readSettings } from '#store';
import { operatorIn } from '../auth/caller.js';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { toPage } from '../http/paging.js';
import { LimitsService } from './limits.service.js';

@Controller()
export class LimitsController {
  constructor(
    private readonly limits: LimitsService,
    private readonly database: Database,
  ) {}

  @Endpoint('putTenantLimits')
  putForTenant(@Input() { params, body }: Call<'putTenantLimits'>): Promise<TenantLimitsView> {
    return this.limits.setForTenant(operatorIn(params.id), body);
  }

  @Endpoint('getTenantLimits')
  getForTenant(@Input() { params }: Call<'getTenantLimits'>): Promise<TenantLimitsView> {
    return this.limits.ofTenant(params.id);
  }

  @Endpoint('getLimits')
  getOwn(@Input() { caller }: Call<'getLimits'>): Promise<TenantLimitsView> {
    return this.limits.ofTenant(caller.tenantId);
  }

  @Endpoint('getSettings')
  getSettings(@Input() { caller }: Call<'getSettings'>): Promise<TenantSettings> {
    return readSettings(this.database.tenant(caller.tenantId));
  }

  @Endpoint('putSettings')
  putSettings(@Input() { caller, body }: Call<'putSettings'>): Promise<TenantSettings> {
    return this.limits.setSettings(caller, body);
  }

  @Endpoint('listUserLimits')
  listForUsers(@Input() { caller, query }: Call<'listUserLimits'>): Promise<Page<UserLimitsView>> {
    return toPage(
      query,
      (take) => listUserLimits(this.database.tenant(caller.tenantId), query.after ?? '', take),
      ({ user }) => user,
    );
  }

  @Endpoint('getUserLimits')
  getForUser(@Input() { caller, params }: Call<'getUserLimits'>): Promise<UserLimitsView> {
    return this.limits.ofUser(caller.tenantId, params.user);
  }

  @Endpoint('putUserLimits')
  putForUser(@Input() { caller, params, body }: Call<'putUserLimits'>): Promise<UserLimitsView> {
    return this.limits.setForUser(caller, params.user, body);
  }

  @Endpoint('deleteUserLimits')
  async deleteForUser(@Input() { caller, params }: Call<'deleteUserLimits'>): Promise<void> {
    await this.limits.setForUser(caller, params.user, undefined);
  }
}
