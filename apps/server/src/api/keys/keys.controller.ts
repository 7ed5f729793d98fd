import { Controller } from '@nestjs/common';
import type { Identity, KeyView, Page, TokenView } from '#contract';
import { Authenticator } from '../auth/authenticator.js';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { KeysService, type NewKey } from './keys.service.js';

@Controller()
export class KeysController {
  constructor(
    private readonly keys: KeysService,
    private readonly authenticator: Authenticator,
  ) {}

  @Endpoint('getIdentity')
  identity(@Input() { request: { caller } }: Call<'getIdentity'>): Identity {
    const { role = 'operator', tenantId = null, keyId = null, user = null } = caller ?? {};
    return { role, tenant: tenantId, keyId, user };
  }

  @Endpoint('createKey')
  create(@Input() { caller, body, idempotency }: Call<'createKey'>): Promise<NewKey> {
    return this.keys.create(caller, body, idempotency);
  }

  @Endpoint('listKeys')
  list(@Input() { caller, query }: Call<'listKeys'>): Promise<Page<KeyView>> {
    return this.keys.list(caller.tenantId, query);
  }

  @Endpoint('getKey')
  get(@Input() { caller, params }: Call<'getKey'>): Promise<KeyView> {
    return this.keys.get(caller.tenantId, params.id);
  }

  @Endpoint('updateKey')
  rename(@Input() { caller, params, body }: Call<'updateKey'>): Promise<KeyView> {
    return this.keys.rename(caller, params.id, body.name);
  }

  @Endpoint('deleteKey')
  revoke(@Input() { caller, params }: Call<'deleteKey'>): Promise<void> {
    return this.keys.revoke(caller, params.id);
  }

  @Endpoint('createToken')
  async mintToken(@Input() { caller, body, idempotency }: Call<'createToken'>): Promise<TokenView> {
    const token = await this.authenticator.mintToken(caller, body);
    await this.keys.checkTokenRequest(caller.tenantId, idempotency);
    return token;
  }
}
