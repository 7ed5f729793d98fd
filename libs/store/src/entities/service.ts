import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import type { AuditActor, DeliveryAttempt, DeliveryView, ProviderSettings, UserLimits, WebhookEvent } from '#contract';
import type { JsonObject } from '#core';
import { OwnedByTenant } from './access.js';
import { InChat, InRun } from './conversation.js';

/** The operator's, so it belongs to no tenant. */
@Entity('shared_providers')
export class SharedProvider {
  @PrimaryColumn('text') name!: string;
  @Column('json') settings!: ProviderSettings;
  @Column('text', { nullable: true }) credentials!: string | null;
  @Column('timestamptz') updatedAt!: Date;
}

@Entity('user_limits')
@OwnedByTenant()
export class UserLimitsRow {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') userId!: string;
  @Column('json') limits!: UserLimits;
}

/** Kept for as long as a token lasts, to refuse those that were minted before. */
@Entity('deleted_users')
@OwnedByTenant()
export class DeletedUser {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('bytea') digest!: Buffer;
  @Column('timestamptz') deletedAt!: Date;
}

/** A chat that waits for one of its tenant's places. It has no job until it is admitted. */
@Entity('run_line')
@InChat()
@Index('run_line_in_order', ['tenantId', 'isAdmitted', 'place'])
export class LineEntry {
  @PrimaryColumn('uuid') chatId!: string;
  @PrimaryColumn('text') tenantId!: string;
  /** The id of the run at the top, so that what is half done goes before what has not begun. */
  @Column('uuid') place!: string;
  @Column('boolean') isAdmitted!: boolean;
}

/** One model call, until it is added to the totals. An empty profile or user means none. */
@Entity('charges')
@OwnedByTenant()
export class ChargeRow {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('uuid') id!: string;
  @Column('date') day!: string;
  @Column('text') profileId!: string;
  @Column('text') model!: string;
  @Column('text') userId!: string;
  @Column('bigint') inputTokens!: string;
  @Column('bigint') outputTokens!: string;
  @Column('bigint') cachedTokens!: string;
  @Column('numeric', { nullable: true }) costUsd!: string | null;
  /** Set while it is only a reservation, which its worker keeps extending. */
  @Column('timestamptz', { nullable: true }) heldUntil!: Date | null;
  @Column('timestamptz') updatedAt!: Date;
}

@Entity('usage_days')
@OwnedByTenant()
export class UsageDay {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('date') day!: string;
  @PrimaryColumn('text') profileId!: string;
  @PrimaryColumn('text') model!: string;
  @PrimaryColumn('text') userId!: string;
  @Column('bigint') inputTokens!: string;
  @Column('bigint') outputTokens!: string;
  @Column('bigint') cachedTokens!: string;
  @Column('numeric') costUsd!: string;
  @Column('bigint') calls!: string;
  @Column('bigint') unpricedCalls!: string;
}

/** What budgets are held to. The row with an empty user is the whole tenant's. */
@Entity('usage_months')
@OwnedByTenant()
export class UsageMonth {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') userId!: string;
  @PrimaryColumn('date') month!: string;
  @Column('bigint') tokens!: string;
  @Column('numeric') costUsd!: string;
}

@Entity('audit')
@OwnedByTenant()
export class AuditRow {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('integer') seq!: number;
  @Column('text') action!: string;
  @Column('text', { nullable: true }) subject!: string | null;
  @Column('json') actor!: AuditActor;
  @Column('text', { nullable: true }) userId!: string | null;
  @Column('json') details!: JsonObject;
  @Column('timestamptz') createdAt!: Date;
}

@Entity('operator_audit')
export class OperatorAuditRow {
  @PrimaryColumn('integer') seq!: number;
  @Column('text') action!: string;
  @Column('text', { nullable: true }) subject!: string | null;
  @Column('json') details!: JsonObject;
  @Column('timestamptz') createdAt!: Date;
}

@Entity('webhooks')
@OwnedByTenant()
export class Webhook {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('uuid') id!: string;
  @Column('text') url!: string;
  @Column('text', { array: true }) events!: WebhookEvent[];
  /** Of its signing secret. */
  @Column('text') ciphertext!: string;
  @Column('timestamptz') createdAt!: Date;
}

@Entity('deliveries')
@ForeignKey(() => Webhook, ['tenantId', 'webhookId'], ['tenantId', 'id'], { onDelete: 'CASCADE' })
@InRun()
@Index('deliveries_by_run', ['runId', 'occasion', 'webhookId', 'tenantId'], { unique: true })
export class Delivery {
  @PrimaryColumn('uuid') webhookId!: string;
  @PrimaryColumn('uuid') id!: string;
  @PrimaryColumn('text') tenantId!: string;
  @Column('uuid') runId!: string;
  /** The same while a run waits for the same calls, however often it wakes in between. */
  @Column('text') occasion!: string;
  @Column('text') type!: WebhookEvent;
  @Column('text') body!: string;
  @Column('text') status!: DeliveryView['status'];
  @Column('json') attempts!: DeliveryAttempt[];
  @Column('timestamptz', { nullable: true }) nextAttemptAt!: Date | null;
  @Column('timestamptz') createdAt!: Date;
}
