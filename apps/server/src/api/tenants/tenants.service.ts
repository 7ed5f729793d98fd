import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import type { Grants, Page, TenantView } from '#contract';
import { type Actor, audit, Database, findRequest, insertTenant, reviseTenant, Tenant } from '#store';
import { AllowList } from '../../egress/allow-list.js';
import { Bus } from '../../events/bus.js';
import { ApiError, found, notFound, refuseProblems } from '../http/api-error.js';
import { checkSameBody, type Idempotency } from '../http/idempotency.js';
import { type PageQuery, toPage } from '../http/paging.js';
import { createKeyOnce, insertKey, type NewKey } from '../keys/keys.service.js';

function toView({ id, name, grants, suspended, createdAt }: Tenant): TenantView {
  return { id, name, grants, suspended, createdAt: createdAt.toISOString() };
}

@Injectable()
export class TenantsService {
  constructor(
    private readonly database: Database,
    private readonly bus: Bus,
  ) {}

  async create(
    { id, name, grants = {} }: { id: string; name?: string; grants?: Grants },
    key?: Idempotency,
    role: Actor['role'] = 'operator',
  ): Promise<NewKey> {
    await this.#checkGrants(grants);
    // The operator has no tenant of its own, so its keys are kept with the tenants that they created.
    const other = key && (await this.database.crossTenant.tenantCreatedWith(key.key));
    const earlier = other && (await findRequest(this.database.tenant(other), key.key));
    if (earlier) checkSameBody(key, earlier);
    return this.database.tenant(id).transaction(async (tx) => {
      const isNew = await insertTenant(tx, name ?? null, grants, key?.key);
      return createKeyOnce(tx, key, async () => {
        if (!isNew) throw new ApiError(409, 'already_exists', `There is already a tenant \`${id}\`.`);
        const first = await insertKey(tx, 'admin', 'first admin key');
        await audit(tx, { tenantId: id, role }, 'tenant.created', null, { name, grants, keyId: first.id });
        return { ...first, id };
      });
    });
  }

  list(query: PageQuery): Promise<Page<TenantView>> {
    const fetch = async (take: number): Promise<TenantView[]> =>
      (await this.database.crossTenant.listTenants(query.after ?? '', take)).map(toView);
    return toPage(query, fetch, ({ id }) => id);
  }

  find(id: string): Promise<Tenant | null> {
    return this.database.tenant(id).transaction(({ manager }) => manager.findOneBy(Tenant, { id }));
  }

  async get(id: string): Promise<TenantView> {
    return toView(found(await this.find(id), 'tenant'));
  }

  /** A kind of grant that is left out stays as it is. */
  async update(actor: Actor, changes: { name?: string | null; grants?: Grants }): Promise<TenantView> {
    const { tenantId: id } = actor;
    await this.#checkGrants(changes.grants);
    return this.database.tenant(id).transaction(async (tx) => {
      await reviseTenant(tx);
      const tenant = found(await tx.manager.findOneBy(Tenant, { id }), 'tenant');
      const changed = { name: tenant.name, ...changes, grants: { ...tenant.grants, ...changes.grants } };
      await tx.manager.update(Tenant, { id }, changed);
      if (!isDeepStrictEqual(changed, { name: tenant.name, grants: tenant.grants }))
        await audit(tx, actor, 'tenant.changed', null, changes);
      return toView(Object.assign(tenant, changed));
    });
  }

  async setSuspended(actor: Actor, suspended: boolean): Promise<TenantView> {
    const { tenantId: id } = actor;
    await this.database.tenant(id).transaction(async (tx) => {
      const { affected } = await tx.manager.update(Tenant, { id, suspended: !suspended }, { suspended });
      if (affected) await audit(tx, actor, suspended ? 'tenant.suspended' : 'tenant.resumed', null);
    });
    if (suspended) this.bus.publish({ type: 'suspended', tenantId: id });
    return this.get(id);
  }

  /** Its work is stopped first, so that nothing is added while its rows are deleted. */
  async delete(id: string): Promise<void> {
    await this.database.tenant(id).transaction(({ manager }) => manager.update(Tenant, { id }, { suspended: true }));
    this.bus.publish({ type: 'revoked', tenantId: id });
    if (!(await this.database.crossTenant.deleteTenant(id))) throw notFound('tenant');
    this.bus.publish({ type: 'revoked', tenantId: id });
  }

  async #checkGrants({ egress = [], providers = {} }: Grants = {}): Promise<void> {
    const lent = Object.keys(providers);
    const known = (await this.database.crossTenant.sharedProviders(lent)).map(({ name }) => name);
    refuseProblems([
      ...egress.flatMap((entry, index) => {
        const message = AllowList.problemWith(entry);
        return message ? [{ path: ['grants', 'egress', index], message }] : [];
      }),
      ...lent
        .filter((name) => !known.includes(name))
        .map((name) => ({
          path: ['grants', 'providers', name],
          message: 'is not a shared provider. PUT it to /v1/operator/providers first',
        })),
    ]);
  }
}
