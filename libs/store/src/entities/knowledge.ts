import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import type { CheckpointRequest, CollectionSettings, FileView, JobStatus, TagSource } from '#contract';
import type { JsonObject, RunError, Usage } from '#core';
import { OwnedByTenant } from './access.js';
import { InChat } from './conversation.js';

@Entity('collections')
@OwnedByTenant()
@Index('collections_by_name', ['tenantId', 'name'], { unique: true })
export class Collection {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('uuid') id!: string;
  @Column('text') name!: string;
  @Column('json') settings!: CollectionSettings;
  /** Files that are not indexed again yet are still in this one. */
  @Column('text', { nullable: true }) earlierLanguage!: string | null;
  /** Each changes with the settings that it stands for. A file with another is out of date. */
  @Column('uuid') indexKey!: string;
  @Column('uuid') tagKey!: string;
  /** Of the live content of all its files. */
  @Column('integer', { default: 0 }) blockCount!: number;
  @Column('double precision', { default: 0 }) wordCount!: number;
  @Column('timestamptz') updatedAt!: Date;
}

/** How far the work on a file has come, where its rows do not tell. */
export interface FileWork {
  /** The upload whose blocks are all stored. */
  imported?: { uploadId: string; blocks: number };
  tagged?: { key: string; tagger: number; block: number };
  /** A plugin's long task, and the piece of work that it is for. */
  task?: { step: string; state: unknown; checks: number; checkAt: string; expiresAt: string };
}

/** A new upload's blocks, tags and segments are made beside the live ones, and take their place in one transaction. */
@Entity('files')
@ForeignKey(() => Collection, ['tenantId', 'collectionId'], ['tenantId', 'id'], { onDelete: 'CASCADE' })
@Index('files_by_name', ['collectionId', 'name', 'tenantId'], { unique: true })
export class KnowledgeFile {
  @PrimaryColumn('uuid') id!: string;
  @PrimaryColumn('text') tenantId!: string;
  @Column('uuid') collectionId!: string;
  @Column('text') name!: string;
  @Column('text') status!: JobStatus;
  @Column('json', { nullable: true }) progress!: FileView['progress'];
  @Column('json', { nullable: true }) error!: RunError | null;
  @Column('json', { nullable: true }) usage!: Usage | null;
  /** The latest upload, and the one that is live. */
  @Column('uuid') uploadId!: string;
  @Column('uuid', { nullable: true }) contentId!: string | null;
  @Column('uuid', { nullable: true }) indexKey!: string | null;
  @Column('uuid', { nullable: true }) tagKey!: string | null;
  @Column('integer', { default: 0 }) blockCount!: number;
  @Column('integer', { default: 0 }) wordCount!: number;
  /** Grows whenever a worker takes the file or its work changes. A write with an older one changes nothing. */
  @Column('integer', { default: 0 }) attempt!: number;
  /** How often it has lost its worker since it last got anywhere. */
  @Column('integer', { default: 0 }) losses!: number;
  @Column('json') work!: FileWork;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz') updatedAt!: Date;
}

function InFile(): ClassDecorator {
  return ForeignKey(() => KnowledgeFile, ['fileId', 'tenantId'], ['id', 'tenantId'], { onDelete: 'CASCADE' });
}

@Entity('uploads')
@InFile()
export class Upload {
  @PrimaryColumn('uuid') fileId!: string;
  @PrimaryColumn('uuid') id!: string;
  @PrimaryColumn('text') tenantId!: string;
  @Column('text') mediaType!: string;
  @Column('text', { nullable: true }) url!: string | null;
  /** Null until the URL has been fetched. */
  @Column('bytea', { nullable: true }) bytes!: Buffer | null;
}

@Entity('blocks')
@InFile()
export class Block {
  @PrimaryColumn('uuid') fileId!: string;
  @PrimaryColumn('uuid') contentId!: string;
  @PrimaryColumn('integer') number!: number;
  @PrimaryColumn('text') tenantId!: string;
  @Column('text') text!: string;
  @Column('integer', { nullable: true }) page!: number | null;
  @Column('text', { nullable: true }) section!: string | null;
}

/** The index of a run of blocks. But for `isLive`, it never changes. */
@Entity('segments')
@InFile()
@Index('segments_by_file', ['fileId', 'firstBlock'])
@Index('segments_with_vectors', ['collectionId'], { where: 'embedder IS NOT NULL' })
export class Segment {
  @PrimaryColumn('uuid') id!: string;
  @PrimaryColumn('text') tenantId!: string;
  @Column('uuid') fileId!: string;
  @Column('uuid') collectionId!: string;
  @Column('uuid') contentId!: string;
  @Column('uuid') indexKey!: string;
  @Column('integer') firstBlock!: number;
  @Column('integer') blockCount!: number;
  @Column('integer') wordCount!: number;
  @Column('boolean') isLive!: boolean;
  @Column('text', { nullable: true }) embedder!: string | null;
  /** A unit vector for each block, as little-endian 32-bit floats. */
  @Column('bytea', { nullable: true }) vectors!: Buffer | null;
}

@Entity('block_terms')
@ForeignKey(() => Segment, ['segmentId', 'tenantId'], ['id', 'tenantId'], { onDelete: 'CASCADE' })
@Index('block_terms_by_segment', ['segmentId'])
export class BlockTerm {
  @PrimaryColumn('uuid') collectionId!: string;
  @PrimaryColumn('text', { collation: 'C' }) term!: string;
  @PrimaryColumn('uuid') segmentId!: string;
  @PrimaryColumn('text') tenantId!: string;
  @Column('bytea') postings!: Buffer;
}

@Entity('tags')
@InFile()
@InChat()
@Index('tags_by_file', ['fileId', 'blockNumber'], { where: 'file_id IS NOT NULL' })
@Index('tags_by_chat', ['chatId'], { where: 'chat_id IS NOT NULL' })
@Index('tags_by_label', ['kind', 'tenantId', 'name', 'valueKey'])
export class Tag {
  @PrimaryColumn('uuid') id!: string;
  @PrimaryColumn('text') tenantId!: string;
  @Column('uuid', { nullable: true }) fileId!: string | null;
  /** The upload that it goes with; null for one that outlives uploads. */
  @Column('uuid', { nullable: true }) contentId!: string | null;
  @Column('integer', { nullable: true }) blockNumber!: number | null;
  @Column('uuid', { nullable: true }) chatId!: string | null;
  @Column('uuid', { nullable: true }) messageId!: string | null;
  @Column('text') kind!: string;
  @Column('text', { nullable: true }) name!: string | null;
  @Column('json', { nullable: true }) value!: unknown;
  /** What the value is compared by. */
  @Column('text', { nullable: true }) valueKey!: string | null;
  @Column('integer', { nullable: true }) spanStart!: number | null;
  @Column('integer', { nullable: true }) spanEnd!: number | null;
  @Column('text') source!: TagSource;
  @Column('timestamptz') createdAt!: Date;
}

@Entity('classifiers')
@OwnedByTenant()
export class StoredClassifier {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') name!: string;
  @Column('text', { nullable: true }) defaultCheckpoint!: string | null;
  @Column('timestamptz') createdAt!: Date;
}

@Entity('checkpoints')
@ForeignKey(() => StoredClassifier, ['tenantId', 'classifier'], ['tenantId', 'name'], { onDelete: 'CASCADE' })
export class Checkpoint {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('text') classifier!: string;
  @PrimaryColumn('text') name!: string;
  /** A name can be used again after a deletion; this cannot. */
  @Column('uuid') id!: string;
  @Column('json') request!: CheckpointRequest;
  @Column('text') status!: JobStatus;
  @Column('json', { nullable: true }) error!: RunError | null;
  @Column('json', { nullable: true }) report!: JsonObject | null;
  @Column('json', { nullable: true }) model!: unknown;
  @Column('timestamptz') createdAt!: Date;
}
