import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { buildExecutor, type BuildOptions, knownNames } from '#agent';
import type { Grants, ProviderSettings } from '#contract';
import { type AgentExecutor, type AgentProfile, type KnownNames, toProfile } from '#core';
import { cache, createReplyStore, rateLimit } from '#middleware';
import {
  countRun,
  Database,
  liveDefinition,
  liveDescriptions,
  profileIds,
  ProfileVersion,
  Provider,
  Secret,
  skillNames,
  Tenant,
  throughOutage,
} from '#store';
import { EgressGuard } from '../egress/egress-guard.js';
import { Keyring } from '../security/keyring.js';
import { McpPools } from './mcp-pools.js';
import { Plugins } from './plugins.js';
import { Protocols } from './protocols.js';
import { StdioServers } from './stdio-servers.js';
import { storedSkills } from './stored-skills.js';
import { TenantModels } from './tenant-models.js';
import { Workspaces } from './workspaces.js';

const CACHED_EXECUTORS = 2000;

export interface ProfileKey {
  tenantId: string;
  tenantRevision: string;
  profileId: string;
  version: number;
}

/** Turns a tenant's profile version into an executor, with that tenant's providers, secrets and grants. */
@Injectable()
export class Catalog {
  /** Versions never change and the revision covers all else, so no entry is ever stale. */
  readonly #executors = new LRUCache<string, Promise<AgentExecutor>>({ max: CACHED_EXECUTORS });
  readonly #replies = createReplyStore();

  constructor(
    private readonly database: Database,
    private readonly plugins: Plugins,
    private readonly protocols: Protocols,
    private readonly keyring: Keyring,
    private readonly egress: EgressGuard,
    private readonly stdioServers: StdioServers,
    private readonly mcpPools: McpPools,
    private readonly workspaces: Workspaces,
  ) {}

  executorFor(key: ProfileKey): Promise<AgentExecutor> {
    const cacheKey = `${key.tenantId} ${key.tenantRevision} ${key.profileId} ${key.version}`;
    const cached = this.#executors.get(cacheKey);
    if (cached) return cached;
    const { tenantId, profileId, version } = key;
    const executor = this.database
      .tenant(tenantId)
      .transaction(({ manager }) => manager.findOneByOrFail(ProfileVersion, { profileId, version }))
      .then(({ definition }) => this.build(tenantId, profileId, toProfile(definition)));
    this.#executors.set(cacheKey, executor);
    executor.catch(() => this.#executors.delete(cacheKey));
    return executor;
  }

  /** What this tenant's profiles may refer to. `settings` take the place of each provider's own. */
  async offer(
    tenantId: string,
    settings?: Partial<ProviderSettings>,
  ): Promise<{ known: KnownNames; models: TenantModels }> {
    const [{ grants }, providers, skills, profiles] = await this.database
      .tenant(tenantId)
      .transaction((tx) =>
        Promise.all([
          tx.manager.findOneByOrFail(Tenant, { id: tenantId }),
          tx.manager.find(Provider, { order: { name: 'ASC' } }),
          skillNames(tx),
          profileIds(tx),
        ]),
      );
    for (const provider of providers) Object.assign(provider.settings, settings);
    const known = {
      ...knownNames(this.plugins.for(grants)),
      providers: providers.map(({ name }) => name),
      skills,
      profiles,
      mcpServers: [...this.stdioServers.for(tenantId, grants).keys()],
    };
    return { known, models: this.#models(providers, grants, this.egress.fetchFor(grants)) };
  }

  /** Not cached, so it serves a profile that has not been saved. */
  async build(tenantId: string, profileId: string, profile: AgentProfile): Promise<AgentExecutor> {
    const scope = this.database.tenant(tenantId);
    const subAgents = profile.tools.flatMap((spec) => (spec.type === 'agent' ? [spec.profile] : []));
    const [tenant, providers, secrets, descriptions] = await scope.transaction((tx) =>
      Promise.all([
        tx.manager.findOneByOrFail(Tenant, { id: tenantId }),
        tx.manager.find(Provider),
        tx.manager.find(Secret),
        liveDescriptions(tx, subAgents),
      ]),
    );
    const { grants, revision } = tenant;
    const fetch = this.egress.fetchFor(grants);
    const ciphertexts = new Map(secrets.map(({ name, ciphertext }) => [name, ciphertext]));
    const plugins = this.plugins.for(grants);
    // These two keep what they know beyond one executor.
    const shared = [
      cache(this.#replies, `${tenantId} ${revision}`),
      rateLimit(
        (key, { runId, signal }, seconds) =>
          throughOutage(
            () => countRun(scope, key, runId, seconds),
            () => signal.aborted,
          ),
        profileId,
      ),
    ];
    const options: BuildOptions = {
      ...plugins,
      skills: await storedSkills(scope, profile.skills),
      workspace: this.workspaces.forTenant(tenantId),
      middleware: [...(plugins.middleware ?? []), ...shared],
      router: this.#models(providers, grants, fetch).router,
      fetch,
      secrets: (name) => {
        const ciphertext = ciphertexts.get(name);
        return ciphertext && this.keyring.decrypt(ciphertext, [tenantId, 'secret', name]);
      },
    };
    return buildExecutor(profile, options, {
      tenant: tenantId,
      descriptions,
      pool: () => this.mcpPools.of(tenant),
      servers: this.stdioServers.for(tenantId, grants),
      async findProfile(id, signal) {
        const definition = await throughOutage(
          () => liveDefinition(scope, id),
          () => signal.aborted,
        );
        return definition && toProfile(definition);
      },
    });
  }

  #models(providers: Provider[], grants: Grants, send: typeof fetch): TenantModels {
    return new TenantModels(providers, this.protocols.with(this.plugins.for(grants).providers), this.keyring, send);
  }
}
