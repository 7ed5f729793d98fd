import { Injectable } from '@nestjs/common';
import type { TenantLimits, TenantLimitsView, TenantSettings, UserLimits, UserLimitsView } from '#contract';
import { type Actor, audit, Database, hasBudget, readStanding, setUserLimits, storedBytes, Tenant } from '#store';
import { Bus } from '../../events/bus.js';
import { found, notFound } from '../http/api-error.js';

/** The operator limits a tenant, and its admins limit its users. */
@Injectable()
export class LimitsService {
  constructor(
    private readonly database: Database,
    private readonly bus: Bus,
  ) {}

  async ofTenant(tenantId: string): Promise<TenantLimitsView> {
    const scope = this.database.tenant(tenantId);
    return { ...found(await readStanding(scope), 'tenant').limits, usedStorageBytes: await storedBytes(scope) };
  }

  async setForTenant(actor: Actor, limits: TenantLimits): Promise<TenantLimitsView> {
    const { tenantId } = actor;
    await this.#change(actor, { limits }, 'limits.changed', limits);
    this.bus.publish({ type: 'limits', tenantId, hasBudget: hasBudget(limits) });
    return this.ofTenant(tenantId);
  }

  async setSettings(actor: Actor, settings: TenantSettings): Promise<TenantSettings> {
    const { tenantId } = actor;
    await this.#change(actor, { settings }, 'settings.changed', settings);
    this.bus.publish({ type: 'limits', tenantId, hasBudget: hasBudget(settings.userLimits) });
    if (settings.retention) this.bus.publish({ type: 'retention', tenantId });
    return settings;
  }

  async ofUser(tenantId: string, user: string): Promise<UserLimitsView> {
    return { user, ...found(await readStanding(this.database.tenant(tenantId), user), 'tenant').userLimits };
  }

  /** With no limits, the user has the tenant's default ones again. */
  async setForUser(actor: Actor, user: string, limits: UserLimits | undefined): Promise<UserLimitsView> {
    const { tenantId } = actor;
    await this.database.tenant(tenantId).transaction(async (tx) => {
      await setUserLimits(tx, user, limits);
      await audit(tx, { ...actor, user }, 'user_limits.changed', null, limits);
    });
    const view = await this.ofUser(tenantId, user);
    this.bus.publish({ type: 'limits', tenantId, user, hasBudget: hasBudget(view) });
    return view;
  }

  #change(
    actor: Actor,
    changes: Partial<Pick<Tenant, 'limits' | 'settings'>>,
    action: string,
    details: TenantLimits | TenantSettings,
  ): Promise<void> {
    return this.database.tenant(actor.tenantId).transaction(async (tx) => {
      if (!(await tx.manager.update(Tenant, { id: actor.tenantId }, changes)).affected) throw notFound('tenant');
      await audit(tx, actor, action, null, details);
    });
  }
}
