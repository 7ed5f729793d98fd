import { readdir, readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { Injectable } from '@nestjs/common';
import type { ProviderInput } from '#contract';
import { Database, findProfileVersion } from '#store';
import { ProfilesService } from '../api/profiles/profiles.service.js';
import { ProvidersService } from '../api/providers/providers.service.js';
import { TenantsService } from '../api/tenants/tenants.service.js';
import { hostAndPort } from '../egress/addresses.js';
import { EgressGuard } from '../egress/egress-guard.js';
import { Log } from '../log.js';
import { DEMO_PROVIDER } from './demo-rules.js';
import { chooseExampleModel, providersFromEnvironment, SCRIPTED_MODEL } from './example-model.js';
import { EXAMPLES_FOLDER } from './package-files.js';
import type { Settings } from './settings.js';

const DEFAULT_TENANT = 'default';
const SERVER = { tenantId: DEFAULT_TENANT, role: 'server' } as const;

const EXAMPLES_SAVED = 'default-tenant.examples-saved';
const GRANTED_ORIGINS = 'default-tenant.granted-origins';
const MODEL_LINE = /^model: .*$/m;

/** The tenant that a new deployment starts with. It alone gets the providers that the environment names. */
@Injectable()
export class DefaultTenant {
  constructor(
    private readonly database: Database,
    private readonly egress: EgressGuard,
    private readonly tenants: TenantsService,
    private readonly providers: ProvidersService,
    private readonly profiles: ProfilesService,
    private readonly log: Log,
  ) {}

  /** Gives the examples' model; undefined once the operator has deleted the tenant. `keep` gets its first key. */
  async prepare(models: Settings['models'], keep: (apiKey: string) => Promise<unknown>): Promise<string | undefined> {
    const providers = providersFromEnvironment(models);
    const origins = [...providers.values()].flatMap(({ baseUrl }) => (baseUrl ? [hostAndPort(baseUrl)] : []));
    const exampleModel = await chooseExampleModel(models, this.egress.fetchFor({ egress: origins }));
    const { crossTenant } = this.database;
    return this.database.exclusively(async () => {
      const isFirstStart = (await crossTenant.readFact(EXAMPLES_SAVED)) === undefined;
      if (!(await this.tenants.find(DEFAULT_TENANT))) {
        if (!isFirstStart) return undefined;
        const { apiKey } = await this.tenants.create({ id: DEFAULT_TENANT, name: 'Default' }, undefined, SERVER.role);
        if (apiKey) await keep(apiKey);
      }
      await this.#saveProviders(providers, origins, isFirstStart || exampleModel === SCRIPTED_MODEL);
      await this.#saveExamples(exampleModel, isFirstStart);
      await crossTenant.writeFact(EXAMPLES_SAVED, 'true');
      return exampleModel;
    });
  }

  async #saveProviders(
    providers: Map<string, ProviderInput>,
    origins: string[],
    needsScripted: boolean,
  ): Promise<void> {
    if (needsScripted && !(await this.providers.find(DEFAULT_TENANT, 'scripted'))) {
      await this.providers.put(SERVER, 'scripted', DEMO_PROVIDER);
    }
    for (const [name, provider] of providers) await this.#saveProvider(name, provider);
    if (providers.size === 0) return;

    // An origin that an earlier environment named is taken back; the operator's own grants stay.
    const earlier = (await this.database.crossTenant.readFact(GRANTED_ORIGINS))?.split(',') ?? [];
    const { grants } = await this.tenants.get(DEFAULT_TENANT);
    const egress = [...new Set([...(grants.egress ?? []).filter((entry) => !earlier.includes(entry)), ...origins])];
    await this.tenants.update(SERVER, { grants: { egress } });
    await this.database.crossTenant.writeFact(GRANTED_ORIGINS, origins.join(','));
  }

  /** A provider of that name that an admin has saved is never overwritten. */
  async #saveProvider(name: string, provider: ProviderInput): Promise<void> {
    const { crossTenant } = this.database;
    const fact = `default-tenant.provider.${name}`;
    const stored = await this.providers.find(DEFAULT_TENANT, name);
    if (stored && stored.updatedAt.toISOString() !== (await crossTenant.readFact(fact))) {
      return this.log.warn(
        { provider: name },
        "the default tenant has saved its own provider, so the environment's is not used",
      );
    }
    await crossTenant.writeFact(fact, (await this.providers.put(SERVER, name, provider)).updatedAt);
  }

  /** An example follows the environment's model only until someone edits or deletes it. */
  async #saveExamples(model: string, isFirstStart: boolean): Promise<void> {
    const { crossTenant } = this.database;
    for (const file of (await readdir(EXAMPLES_FOLDER)).filter((name) => name.endsWith('.yaml'))) {
      const id = basename(file, '.yaml');
      const fact = `default-tenant.example.${id}`;
      const stored = await findProfileVersion(this.database.tenant(DEFAULT_TENANT), id);
      const saved = await crossTenant.readFact(fact);
      const isUntouched = stored ? stored.version === stored.latestVersion && stored.source === saved : isFirstStart;
      if (!isUntouched) continue;
      const modelLine = `model: ${/^[\w./:-]*\w$/.test(model) ? model : JSON.stringify(model)}`;
      const source = (await readFile(join(EXAMPLES_FOLDER, file), 'utf8')).replace(MODEL_LINE, () => modelLine);
      if (source === stored?.source) continue;
      await this.profiles.save(SERVER, id, source, {});
      await crossTenant.writeFact(fact, source);
    }
  }
}
