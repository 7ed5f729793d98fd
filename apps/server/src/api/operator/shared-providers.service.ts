import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import type { Page, ProviderInput, ProviderView } from '#contract';
import { auditOperator, Database, reviseTenant, SharedProvider, type Transaction } from '#store';
import { Plugins } from '../../catalog/plugins.js';
import { Protocols } from '../../catalog/protocols.js';
import { Keyring } from '../../security/keyring.js';
import { found, notFound } from '../http/api-error.js';
import { type PageQuery, toPage } from '../http/paging.js';
import { toProviderRow, toProviderView } from '../providers/provider-rows.js';

@Injectable()
export class SharedProvidersService {
  constructor(
    private readonly database: Database,
    private readonly keyring: Keyring,
    private readonly plugins: Plugins,
    private readonly protocols: Protocols,
  ) {}

  put(name: string, input: ProviderInput): Promise<ProviderView> {
    return this.#change(name, async (tx) => {
      const protocols = this.protocols.with(this.plugins.for({ tools: [input.protocol] }).providers);
      const provider = toProviderRow(
        { name },
        input,
        await tx.manager.findOneBy(SharedProvider, { name }),
        protocols,
        this.keyring,
      );
      await tx.manager.upsert<object>(SharedProvider, provider, ['name']);
      await auditOperator(tx, 'provider.saved', name, { protocol: input.protocol, baseUrl: input.baseUrl });
      return toProviderView(provider);
    });
  }

  list({ after = '', limit }: PageQuery): Promise<Page<ProviderView>> {
    const fetch = (take: number): Promise<SharedProvider[]> =>
      this.database.crossTenant.installation.transaction(({ manager }) =>
        manager.find(SharedProvider, { where: { name: MoreThan(after) }, order: { name: 'ASC' }, take }),
      );
    return toPage(
      { limit },
      async (take) => (await fetch(take)).map(toProviderView),
      ({ name }) => name,
    );
  }

  async get(name: string): Promise<ProviderView> {
    return toProviderView(found((await this.database.crossTenant.sharedProviders([name]))[0], 'shared provider'));
  }

  delete(name: string): Promise<void> {
    return this.#change(name, async (tx) => {
      if (!(await tx.manager.delete(SharedProvider, { name })).affected) throw notFound('shared provider');
      await auditOperator(tx, 'provider.deleted', name);
    });
  }

  /** Its borrowers are revised also when nothing changed, so that repeating a request that broke off finishes it. */
  async #change<T>(name: string, work: (tx: Transaction) => Promise<T>): Promise<T> {
    const { crossTenant } = this.database;
    try {
      return await crossTenant.installation.transaction(work);
    } finally {
      for (const id of await crossTenant.borrowersOf(name)) await this.database.tenant(id).transaction(reviseTenant);
    }
  }
}
