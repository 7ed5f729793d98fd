import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import type { CheckResult, Rating, RunStatus } from '#contract';
import type { RunError } from '#core';
import { ProfileVersion } from './configuration.js';
import { InRun } from './conversation.js';

@Entity('checks')
@ForeignKey(() => ProfileVersion, ['tenantId', 'profileId', 'version'], ['tenantId', 'profileId', 'version'], {
  onDelete: 'CASCADE',
})
export class Check {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('uuid') id!: string;
  @Column('text') profileId!: string;
  @Column('integer') version!: number;
  @Column('text') status!: RunStatus;
  @Column('json', { nullable: true }) error!: RunError | null;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz', { nullable: true }) finishedAt!: Date | null;
}

/** A case, or a run to replay. A replay repeats what was said, so it goes when its run does. */
@Entity('check_items')
@ForeignKey(() => Check, ['tenantId', 'checkId'], ['tenantId', 'id'], { onDelete: 'CASCADE' })
@InRun()
@Index('check_items_by_run', ['runId'], { where: 'run_id IS NOT NULL' })
export class CheckItem {
  @PrimaryColumn('uuid') checkId!: string;
  /** The cases come first, so a case's is its index in `tests`. */
  @PrimaryColumn('integer') position!: number;
  @PrimaryColumn('text') tenantId!: string;
  @Column('uuid', { nullable: true }) runId!: string | null;
  /** How often a worker has begun it. */
  @Column('integer', { default: 0 }) starts!: number;
  @Column('text', { nullable: true }) verdict!: 'passed' | 'failed' | 'changed' | 'same' | null;
  @Column('json', { nullable: true }) result!: CheckResult | null;
}

@Entity('feedback')
@InRun()
export class Feedback {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('uuid') runId!: string;
  @Column('text') rating!: Rating;
  @Column('text', { nullable: true }) comment!: string | null;
  @Column('timestamptz') createdAt!: Date;
}
