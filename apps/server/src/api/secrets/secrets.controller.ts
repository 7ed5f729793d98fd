import { Controller } from '@nestjs/common';
import type { Page, SecretView } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { SecretsService } from './secrets.service.js';

@Controller()
export class SecretsController {
  constructor(private readonly secrets: SecretsService) {}

  @Endpoint('putSecret')
  put(@Input() { caller, params, body }: Call<'putSecret'>): Promise<SecretView> {
    return this.secrets.put(caller, params.name, body.value);
  }

  @Endpoint('listSecrets')
  list(@Input() { caller, query }: Call<'listSecrets'>): Promise<Page<SecretView>> {
    return this.secrets.list(caller.tenantId, query);
  }

  @Endpoint('getSecret')
  get(@Input() { caller, params }: Call<'getSecret'>): Promise<SecretView> {
    return this.secrets.get(caller.tenantId, params.name);
  }

  @Endpoint('deleteSecret')
  delete(@Input() { caller, params }: Call<'deleteSecret'>): Promise<void> {
    return this.secrets.delete(caller, params.name);
  }
}
