import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { buildExecutor, type BuildOptions, knownNames } from '#agent';
import { type AgentExecutor, type AgentProfile, type KnownNames, toProfile } from '#core';
import type { KnowledgeSearch } from '#knowledge';
import { cache, createReplyStore, rateLimit } from '#middleware';
import {
  countRun,
  Database,
  liveDefinition,
  liveDescriptions,
  profileIds,
  ProfileVersion,
  skillNames,
  type Standing,
  throughOutage,
} from '#store';
import { Searcher } from '../knowledge/searcher.js';
import { Telemetry } from '../telemetry/telemetry.js';
import { McpPools } from './mcp-pools.js';
import { StdioServers } from './stdio-servers.js';
import { storedNotes } from './stored-notes.js';
import { storedSkills } from './stored-skills.js';
import type { TenantModels } from './tenant-models.js';
import { TenantSetups } from './tenant-setups.js';
import { Workspaces } from './workspaces.js';

const CACHED_EXECUTORS = 2000;

/** Turns a tenant's profile version into an executor, with that tenant's providers, secrets and grants. */
@Injectable()
export class Catalog {
  /** Versions never change and the revision covers all else, so no entry is ever stale. */
  readonly #executors = new LRUCache<string, Promise<AgentExecutor>>({ max: CACHED_EXECUTORS });
  readonly #replies = createReplyStore();

  constructor(
    private readonly database: Database,
    private readonly setups: TenantSetups,
    private readonly searcher: Searcher,
    private readonly stdioServers: StdioServers,
    private readonly mcpPools: McpPools,
    private readonly workspaces: Workspaces,
    private readonly telemetry: Telemetry,
  ) {}

  executorFor(
    { tenantId, standing }: { tenantId: string; standing: Standing },
    profileId: string,
    version: number,
  ): Promise<AgentExecutor> {
    const cacheKey = `${tenantId} ${standing.revision} ${profileId} ${version}`;
    const cached = this.#executors.get(cacheKey);
    if (cached) return cached;
    const executor = this.database
      .tenant(tenantId)
      .transaction(({ manager }) => manager.findOneByOrFail(ProfileVersion, { profileId, version }))
      .then(({ definition }) => this.build(tenantId, profileId, toProfile(definition)));
    this.#executors.set(cacheKey, executor);
    executor.catch(() => this.#executors.delete(cacheKey));
    return executor;
  }

  /** What this tenant's profiles may refer to. */
  async offer(tenantId: string): Promise<{ known: KnownNames; models: TenantModels }> {
    const scope = this.database.tenant(tenantId);
    const [{ tenant, plugins, providers, models }, skills, profiles] = await Promise.all([
      this.setups.load(tenantId),
      skillNames(scope),
      profileIds(scope),
    ]);
    const mcpServers = [...this.stdioServers.for(tenantId, tenant.grants).keys()];
    return { known: { ...knownNames(plugins), providers, skills, profiles, mcpServers }, models };
  }

  /** Not cached, so it serves a profile that has not been saved. */
  async build(tenantId: string, profileId: string, profile: AgentProfile): Promise<AgentExecutor> {
    const scope = this.database.tenant(tenantId);
    const subAgents = profile.tools.flatMap((spec) => (spec.type === 'agent' ? [spec.profile] : []));
    const [{ tenant, plugins, models, fetch, secrets }, descriptions] = await Promise.all([
      this.setups.load(tenantId),
      liveDescriptions(scope, subAgents),
    ]);
    const { grants, revision } = tenant;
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
      notes: storedNotes(scope),
      knowledge: this.#knowledgeOf(tenantId, profileId),
      router: models.router,
      fetch,
      secrets,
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

  #knowledgeOf(tenantId: string, profile: string): KnowledgeSearch {
    return async (query, settings, { signal, warn, user, runId }) => {
      const payer = { profile, user, traceparent: this.telemetry.runSpans.get(runId) };
      const search = (): ReturnType<Searcher['search']> =>
        this.searcher.search(tenantId, { ...settings, query, payer }, signal);
      const { hits, unknown, warnings } = await throughOutage(search, () => signal.aborted);
      for (const warning of [...unknown.map((name) => `There is no collection \`${name}\`.`), ...warnings])
        warn(`knowledge: ${warning}`);
      return hits;
    };
  }
}
