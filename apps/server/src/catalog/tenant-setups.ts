import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import type { Plugin } from '#agent';
import type { ProviderSettings } from '#contract';
import { Database, Provider, Secret, Tenant } from '#store';
import { EgressGuard } from '../egress/egress-guard.js';
import { Log } from '../log.js';
import { Keyring } from '../security/keyring.js';
import { lentFetch } from './lent-provider.js';
import { Plugins } from './plugins.js';
import { Protocols } from './protocols.js';
import { type ProviderAccess, TenantModels } from './tenant-models.js';

const CACHED_SETUPS = 1000;

/** All that one tenant can reach. */
export interface TenantSetup {
  tenant: Tenant;
  plugins: Required<Plugin>;
  providers: string[];
  models: TenantModels;
  fetch: typeof fetch;
  secrets(this: void, name: string): string | undefined;
}

@Injectable()
export class TenantSetups {
  readonly #setups = new LRUCache<string, TenantSetup>({ max: CACHED_SETUPS });

  constructor(
    private readonly database: Database,
    private readonly plugins: Plugins,
    private readonly protocols: Protocols,
    private readonly keyring: Keyring,
    private readonly egress: EgressGuard,
    private readonly log: Log,
  ) {}

  /** As of that revision, or a later one. */
  async at(tenantId: string, revision: string): Promise<TenantSetup> {
    const key = `${tenantId} ${revision}`;
    const setup = this.#setups.get(key) ?? (await this.load(tenantId));
    this.#setups.set(key, setup);
    return setup;
  }

  /** `settings` take the place of each provider's own. */
  async load(tenantId: string, settings?: Partial<ProviderSettings>): Promise<TenantSetup> {
    const [tenant, providers, secrets] = await this.database
      .tenant(tenantId)
      .transaction(({ manager }) =>
        Promise.all([
          manager.findOneByOrFail(Tenant, { id: tenantId }),
          manager.find(Provider, { order: { name: 'ASC' } }),
          manager.find(Secret),
        ]),
      );
    const plugins = this.plugins.for(tenant.grants);
    const fetch = this.egress.fetchFor(tenant.grants);
    const protocols = this.protocols.with(plugins.providers);
    const own = providers.map((stored): ProviderAccess => ({ name: stored.name, stored, protocols, fetch }));
    const reachable = [...own, ...(await this.#lent(tenant, own, fetch))];
    for (const { stored } of reachable) Object.assign(stored.settings, settings);
    const ciphertexts = new Map(secrets.map(({ name, ciphertext }) => [name, ciphertext]));
    return {
      tenant,
      plugins,
      fetch,
      providers: reachable.map(({ name }) => name),
      models: new TenantModels(reachable, this.keyring),
      secrets: (name) => {
        const ciphertext = ciphertexts.get(name);
        return ciphertext && this.keyring.decrypt(ciphertext, [tenantId, 'secret', name]);
      },
    };
  }

  async #lent(
    { id, grants: { providers = {} } }: Tenant,
    own: readonly ProviderAccess[],
    send: typeof fetch,
  ): Promise<ProviderAccess[]> {
    const names = Object.keys(providers).filter((name) => !own.some((each) => each.name === name));
    return (await this.database.crossTenant.sharedProviders(names)).map((stored) => ({
      name: stored.name,
      stored,
      protocols: this.protocols.with(this.plugins.for({ tools: [stored.settings.protocol] }).providers),
      fetch: lentFetch(this.egress, stored.settings.baseUrl, send),
      lent: { models: providers[stored.name] ?? [], log: this.log.child({ tenantId: id, provider: stored.name }) },
    }));
  }
}
