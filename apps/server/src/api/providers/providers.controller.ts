import { Controller } from '@nestjs/common';
import type { Page, ProviderTestResult, ProviderView } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { ProviderTester } from './provider-tester.js';
import { ProvidersService } from './providers.service.js';

@Controller()
export class ProvidersController {
  constructor(
    private readonly providers: ProvidersService,
    private readonly tester: ProviderTester,
  ) {}

  @Endpoint('putProvider')
  put(@Input() { caller, params, body }: Call<'putProvider'>): Promise<ProviderView> {
    return this.providers.put(caller, params.name, body);
  }

  @Endpoint('listProviders')
  list(@Input() { caller, query }: Call<'listProviders'>): Promise<Page<ProviderView>> {
    return this.providers.list(caller.tenantId, query);
  }

  @Endpoint('getProvider')
  get(@Input() { caller, params }: Call<'getProvider'>): Promise<ProviderView> {
    return this.providers.get(caller.tenantId, params.name);
  }

  @Endpoint('testProvider')
  test(@Input() { caller, params, body }: Call<'testProvider'>): Promise<ProviderTestResult> {
    return this.tester.test(caller.tenantId, params.name, body);
  }

  @Endpoint('deleteProvider')
  delete(@Input() { caller, params }: Call<'deleteProvider'>): Promise<void> {
    return this.providers.delete(caller, params.name);
  }
}
