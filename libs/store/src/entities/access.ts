import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import type { Grants, KeyRole, TenantLimits, TenantSettings } from '#contract';

/** What the deployment remembers about itself.  It belongs to no tenant. */
@Entity('installation')
export class InstallationFact {
  @PrimaryColumn('text') name!: string;
  @Column('text') value!: string;
}

@Entity('tenants')
@Index('tenants_by_request', ['requestKey'], { where: 'request_key IS NOT NULL' })
export class Tenant {
  @PrimaryColumn('text') id!: string;
  @Column('text', { nullable: true }) name!: string | null;
  @Column('json') grants!: Grants;
  /** Changes with the tenant's grants, providers and secrets, and so keys whatever is cached of them. */
  @Column('uuid') revision!: string;
  /** The hashed Idempotency-Key that it was created with. */
  @Column('text', { nullable: true }) requestKey!: string | null;
  /** Only those that the operator has set. */
  @Column('json', { nullable: true }) limits!: TenantLimits | null;
  @Column('json', { nullable: true }) settings!: TenantSettings | null;
  @Column('boolean', { default: false }) suspended!: boolean;
  @Column('timestamptz') createdAt!: Date;
}

export function OwnedByTenant(): ClassDecorator {
  return ForeignKey(() => Tenant, ['tenantId'], ['id'], { onDelete: 'CASCADE' });
}

@Entity('api_keys')
@OwnedByTenant()
export class ApiKey {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('uuid') id!: string;
  @Column('text') role!: KeyRole;
  @Column('text', { nullable: true }) name!: string | null;
  @Column('text') hash!: string;
  @Column('timestamptz') createdAt!: Date;
}

@Entity('idempotency_keys')
@OwnedByTenant()
@Index('idempotency_keys_by_age', ['tenantId', 'createdAt'])
export class IdempotencyKey {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') key!: string;
  @Column('text') body!: string;
  @Column('json', { nullable: true }) made!: unknown;
  @Column('timestamptz') createdAt!: Date;
}

@Entity('rate_windows')
@OwnedByTenant()
@Index('rate_windows_by_end', ['tenantId', 'endsAt'])
export class RateWindow {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') key!: string;
  @Column('integer') count!: number;
  @Column('uuid') lastRunId!: string;
  @Column('timestamptz') endsAt!: Date;
}
