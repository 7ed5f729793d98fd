import { type DataSource, type FindManyOptions, In, MoreThan } from 'typeorm';
import { QUEUE_SCHEMA } from './data-source.js';
import { InstallationFact, Tenant } from './entities/access.js';
import { SharedProvider } from './entities/service.js';

import type { Scope } from './scope.js';
import { auditOperator } from './service/audit.js';
import { throughDeadlocks } from './unavailable.js';

/** Steps through an index from one tenant to the next, however many rows each has. */
function tenantsIn(table: string): string {
  return `WITH RECURSIVE found (id) AS (
      SELECT min(tenant_id) FROM stepwell.${table}
      UNION ALL SELECT (SELECT min(tenant_id) FROM stepwell.${table} WHERE tenant_id > found.id) FROM found WHERE id IS NOT NULL)
    SELECT id FROM found WHERE id IS NOT NULL`;
}

const TENANT_LISTS = {
  all: 'SELECT id FROM stepwell.tenants ORDER BY id',
  withLine: tenantsIn('run_line'),
  withCharges: tenantsIn('charges'),
};

/**
 * With the queues and the backup, all that is not scoped to one tenant. Looking up a key is not here: a key names its
 * tenant, and is then checked inside that tenant's scope.
 */
export class CrossTenant {
  /** For the tables that belong to no tenant. */
  readonly installation: Scope;
  /** The operator's policy opens `tenants`, `run_line` and `charges` for reading, and no other table. */
  readonly #operator: Scope;

  constructor(
    private readonly dataSource: DataSource,
    private readonly scope: (tenantId: string, settings: Record<string, string>) => Scope,
    roleSetting: Record<string, string>,
  ) {
    this.installation = scope('', {});
    this.#operator = scope('', { ...roleSetting, 'stepwell.operator': 'on' });
  }

  listTenants(after: string, take: number): Promise<Tenant[]> {
    return this.#findTenants({ where: { id: MoreThan(after) }, order: { id: 'ASC' }, take });
  }

  async tenantIds(which: keyof typeof TENANT_LISTS = 'all'): Promise<string[]> {
    return (await this.#operator.query<{ id: string }>(TENANT_LISTS[which])).map(({ id }) => id);
  }

  async borrowersOf(provider: string): Promise<string[]> {
    const sql = `SELECT id FROM stepwell.tenants WHERE grants -> 'providers' -> $1::text IS NOT NULL`;
    return (await this.#operator.query<{ id: string }>(sql, [provider])).map(({ id }) => id);
  }

  /** The latest tenant that was created with this Idempotency-Key. */
  async tenantCreatedWith(requestKey: string): Promise<string | undefined> {
    return (await this.#findTenants({ where: { requestKey }, order: { createdAt: 'DESC' }, take: 1 }))[0]?.id;
  }

  /** With its jobs, and leaving only the operator's record of it. False when there is no such tenant. */
  deleteTenant(id: string): Promise<boolean> {
    return throughDeadlocks(() =>
      this.scope(id, {}).transaction(async (tx) => {
        if ((await tx.query('DELETE FROM stepwell.tenants WHERE id = $1 RETURNING id', [id])).length === 0)
          return false;
        await tx.query(`DELETE FROM ${QUEUE_SCHEMA}.job WHERE group_id = $1`, [id]);
        await auditOperator(tx, 'tenant.deleted', id);
        return true;
      }),
    );
  }

  async sharedProviders(names: readonly string[]): Promise<SharedProvider[]> {
    return names.length === 0 ? [] : this.dataSource.manager.findBy(SharedProvider, { name: In(names) });
  }

  async readFact(name: string): Promise<string | undefined> {
    return (await this.dataSource.manager.findOneBy(InstallationFact, { name }))?.value;
  }

  async writeFact(name: string, value: string): Promise<void> {
    await this.dataSource.manager.upsert(InstallationFact, { name, value }, ['name']);
  }

  /** True for one caller in that many seconds, among all processes. */
  async takeTurn(chore: string, seconds: number): Promise<boolean> {
    const taken = await this.installation.query(
      `INSERT INTO stepwell.installation AS old VALUES ($1, extract(epoch FROM now())::text)
       ON CONFLICT (name) DO UPDATE SET value = excluded.value WHERE old.value::numeric + $2 <= excluded.value::numeric RETURNING name`,
      [`last-turn.${chore}`, seconds],
    );
    return taken.length > 0;
  }

  /** What waits to be worked on, by queue. */
  backlogs(): Promise<Array<{ queue: string; count: number }>> {
    return this.#operator.query(
      `SELECT name AS queue, count(*)::int FROM ${QUEUE_SCHEMA}.job WHERE state < 'active' AND start_after <= now() GROUP BY name
       UNION ALL SELECT 'line', count(*)::int FROM stepwell.run_line WHERE NOT is_admitted`,
    );
  }

  #findTenants(options: FindManyOptions<Tenant>): Promise<Tenant[]> {
    return this.#operator.transaction(({ manager }) => manager.find(Tenant, options));
  }
}
