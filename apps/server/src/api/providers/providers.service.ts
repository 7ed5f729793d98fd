import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import type { Page, ProviderInput, ProviderView } from '#contract';
import { type Actor, audit, Database, Provider, reviseTenant, Tenant } from '#store';
import { Plugins } from '../../catalog/plugins.js';
import { Protocols } from '../../catalog/protocols.js';
import { Keyring } from '../../security/keyring.js';
import { found, notFound } from '../http/api-error.js';
import { type PageQuery, toPage } from '../http/paging.js';
import { toLentView, toProviderRow, toProviderView } from './provider-rows.js';

/** A tenant's own provider hides a lent one of the same name. */
@Injectable()
export class ProvidersService {
  constructor(
    private readonly database: Database,
    private readonly keyring: Keyring,
    private readonly plugins: Plugins,
    private readonly protocols: Protocols,
  ) {}

  put(actor: Actor, name: string, input: ProviderInput): Promise<ProviderView> {
    const { tenantId } = actor;
    return this.database.tenant(tenantId).transaction(async (tx) => {
      await reviseTenant(tx);
      const { grants } = await tx.manager.findOneByOrFail(Tenant, { id: tenantId });
      const earlier = await tx.manager.findOneBy(Provider, { name });
      const protocols = this.protocols.with(this.plugins.for(grants).providers);
      const provider = toProviderRow({ tenantId, name }, input, earlier, protocols, this.keyring);
      await tx.manager.upsert<object>(Provider, provider, ['tenantId', 'name']);
      await audit(tx, actor, 'provider.saved', name, { protocol: input.protocol, baseUrl: input.baseUrl });
      return toProviderView(provider);
    });
  }

  /** Those that are lent come after the last page of the tenant's own. */
  async list(tenantId: string, query: PageQuery): Promise<Page<ProviderView>> {
    const { after = '' } = query;
    const fetch = async (take: number): Promise<ProviderView[]> => {
      const lent = await this.#lent(tenantId);
      if (after.startsWith('~')) return lent.filter(({ name }) => name > after.slice(1));
      const own = await this.database
        .tenant(tenantId)
        .transaction(({ manager }) =>
          manager.find(Provider, { where: { name: MoreThan(after) }, order: { name: 'ASC' }, take }),
        );
      return [...own.map(toProviderView), ...lent];
    };
    return toPage(query, fetch, ({ name, shared }) => (shared ? `~${name}` : name));
  }

  find(tenantId: string, name: string): Promise<Provider | null> {
    return this.database.tenant(tenantId).transaction(({ manager }) => manager.findOneBy(Provider, { name }));
  }

  async get(tenantId: string, name: string): Promise<ProviderView> {
    const own = await this.find(tenantId, name);
    return own
      ? toProviderView(own)
      : found(
          (await this.#lent(tenantId)).find((each) => each.name === name),
          'provider',
        );
  }

  delete(actor: Actor, name: string): Promise<void> {
    return this.database.tenant(actor.tenantId).transaction(async (tx) => {
      await reviseTenant(tx);
      if (!(await tx.manager.delete(Provider, { name })).affected) throw notFound('provider of your own');
      await audit(tx, actor, 'provider.deleted', name);
    });
  }

  async #lent(tenantId: string): Promise<ProviderView[]> {
    const [{ grants }, own] = await this.database
      .tenant(tenantId)
      .transaction(({ manager }) =>
        Promise.all([
          manager.findOneByOrFail(Tenant, { id: tenantId }),
          manager.find(Provider, { select: { name: true } }),
        ]),
      );
    const names = Object.keys(grants.providers ?? {}).filter((name) => !own.some((each) => each.name === name));
    const shared = await this.database.crossTenant.sharedProviders(names);
    return shared
      .map((provider) => toLentView(provider, grants.providers?.[provider.name] ?? []))
      .toSorted((a, b) => (a.name < b.name ? -1 : 1));
  }
}
