import { Controller } from '@nestjs/common';
import type { Page, ProviderView } from '#contract';
import { Database } from '#store';
import { reencrypt, type Reencryption } from '../../security/key-rotation.js';
import { Keyring } from '../../security/keyring.js';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { SharedProvidersService } from './shared-providers.service.js';

@Controller()
export class OperatorController {
  constructor(
    private readonly shared: SharedProvidersService,
    private readonly database: Database,
    private readonly keyring: Keyring,
  ) {}

  @Endpoint('putSharedProvider')
  put(@Input() { params, body }: Call<'putSharedProvider'>): Promise<ProviderView> {
    return this.shared.put(params.name, body);
  }

  @Endpoint('listSharedProviders')
  list(@Input() { query }: Call<'listSharedProviders'>): Promise<Page<ProviderView>> {
    return this.shared.list(query);
  }

  @Endpoint('getSharedProvider')
  get(@Input() { params }: Call<'getSharedProvider'>): Promise<ProviderView> {
    return this.shared.get(params.name);
  }

  @Endpoint('deleteSharedProvider')
  delete(@Input() { params }: Call<'deleteSharedProvider'>): Promise<void> {
    return this.shared.delete(params.name);
  }

  @Endpoint('reencrypt')
  reencrypt(): Promise<Reencryption> {
    return reencrypt(this.database, this.keyring);
  }
}
