import { Controller } from '@nestjs/common';
import type { Page, TenantView } from '#contract';
import { operatorIn } from '../auth/caller.js';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import type { NewKey } from '../keys/keys.service.js';
import { TenantsService } from './tenants.service.js';

@Controller()
export class TenantsController {
  constructor(private readonly tenants: TenantsService) {}

  @Endpoint('createTenant')
  create(@Input() { body, idempotency }: Call<'createTenant'>): Promise<NewKey> {
    return this.tenants.create(body, idempotency);
  }

  @Endpoint('listTenants')
  list(@Input() { query }: Call<'listTenants'>): Promise<Page<TenantView>> {
    return this.tenants.list(query);
  }

  @Endpoint('getTenant')
  get(@Input() { params }: Call<'getTenant'>): Promise<TenantView> {
    return this.tenants.get(params.id);
  }

  @Endpoint('updateTenant')
  update(@Input() { params, body }: Call<'updateTenant'>): Promise<TenantView> {
    return this.tenants.update(operatorIn(params.id), body);
  }

  @Endpoint('suspendTenant')
  suspend(@Input() { params }: Call<'suspendTenant'>): Promise<TenantView> {
    return this.tenants.setSuspended(operatorIn(params.id), true);
  }

  @Endpoint('resumeTenant')
  resume(@Input() { params }: Call<'resumeTenant'>): Promise<TenantView> {
    return this.tenants.setSuspended(operatorIn(params.id), false);
  }

  @Endpoint('deleteTenant')
  delete(@Input() { params }: Call<'deleteTenant'>): Promise<void> {
    return this.tenants.delete(params.id);
  }
}
