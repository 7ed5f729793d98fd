import { type DataSource, type FindManyOptions, MoreThan } from 'typeorm';
import { InstallationFact, Tenant } from './entities/access.js';
import { Scope } from './scope.js';

/**
 * With the queues, all that is not scoped to one tenant. Looking up a key is not here: a key names its tenant, and is
 * then checked inside that tenant's scope.
 */
export class CrossTenant {
  constructor(
    private readonly dataSource: DataSource,
    private readonly roleSetting: Record<string, string>,
  ) {}

  listTenants(after: string, take: number): Promise<Tenant[]> {
    return this.#findTenants({ where: { id: MoreThan(after) }, order: { id: 'ASC' }, take });
  }

  /** The latest tenant that was created with this Idempotency-Key. */
  async tenantCreatedWith(requestKey: string): Promise<string | undefined> {
    return (await this.#findTenants({ where: { requestKey }, order: { createdAt: 'DESC' }, take: 1 }))[0]?.id;
  }

  /** The operator's policy opens the `tenants` table for reading, and no other. */
  #findTenants(options: FindManyOptions<Tenant>): Promise<Tenant[]> {
    const operator = new Scope(this.dataSource, '', { ...this.roleSetting, 'stepwell.operator': 'on' });
    return operator.transaction(({ manager }) => manager.find(Tenant, options));
  }

  async readFact(name: string): Promise<string | undefined> {
    return (await this.dataSource.manager.findOneBy(InstallationFact, { name }))?.value;
  }

  async writeFact(name: string, value: string): Promise<void> {
    await this.dataSource.manager.upsert(InstallationFact, { name, value }, ['name']);
  }
}
