import { Column, Entity, ForeignKey, PrimaryColumn } from 'typeorm';
import type { Canary, ProviderSettings } from '#contract';
import type { ProfileDefinition } from '#core';
import { OwnedByTenant } from './access.js';

@Entity('providers')
@OwnedByTenant()
export class Provider {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') name!: string;
  @Column('json') settings!: ProviderSettings;
  /** The encrypted JSON of the secret settings. */
  @Column('text', { nullable: true }) credentials!: string | null;
  @Column('timestamptz') updatedAt!: Date;
}

@Entity('secrets')
@OwnedByTenant()
export class Secret {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') name!: string;
  @Column('text') ciphertext!: string;
  @Column('timestamptz') updatedAt!: Date;
}

@Entity('profiles')
@OwnedByTenant()
export class Profile {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') id!: string;
  @Column('integer', { nullable: true }) liveVersion!: number | null;
  @Column('integer') latestVersion!: number;
  /** The highest version that has ever been live; any above it is a draft. */
  @Column('integer', { default: 0 }) publishedThrough!: number;
  /** A deleted profile keeps its row: runs point at its versions, and a version number is never used twice. */
  @Column('boolean') deleted!: boolean;
  @Column('json', { nullable: true }) canary!: Canary | null;
}

@Entity('profile_versions')
@ForeignKey(() => Profile, ['tenantId', 'profileId'], ['tenantId', 'id'], { onDelete: 'CASCADE' })
export class ProfileVersion {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') profileId!: string;
  @PrimaryColumn('integer') version!: number;
  @Column('text') source!: string;
  @Column('json') definition!: ProfileDefinition;
  /** A copy from the definition, so that starting a run need not parse it. */
  @Column('boolean') exposeSteps!: boolean;
  @Column('boolean', { default: false }) wasLive!: boolean;
  @Column('boolean', { nullable: true }) testsPassed!: boolean | null;
  @Column('timestamptz') createdAt!: Date;
}

@Entity('skills')
@OwnedByTenant()
export class Skill {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') name!: string;
  @Column('text') description!: string;
  @Column('timestamptz') updatedAt!: Date;
}

@Entity('skill_files')
@ForeignKey(() => Skill, ['tenantId', 'skill'], ['tenantId', 'name'], { onDelete: 'CASCADE' })
export class SkillFile {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') skill!: string;
  @PrimaryColumn('text') path!: string;
  @Column('bytea') content!: Buffer;
}
