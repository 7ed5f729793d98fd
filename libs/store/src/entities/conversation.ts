import { Column, Entity, ForeignKey, Index, PrimaryColumn } from 'typeorm';
import type { RunStatus } from '#contract';
import type { Content, JsonObject, PendingCall, RunError, ServedCapabilities, Source, Usage } from '#core';
import { Profile } from './configuration.js';

/** A run above a sub-agent's, and its call that leads down there. */
export interface Ancestor {
  runId: string;
  chatId: string;
  callId: string;
  hidden: boolean;
  exposeSteps: boolean;
}

/** Its row is the lock on all that happens in it. A run with no chat has a hidden one of its own. */
@Entity('chats')
@ForeignKey(() => Profile, ['tenantId', 'profileId'], ['tenantId', 'id'], { onDelete: 'CASCADE' })
@Index('chats_by_keys', ['tenantId', 'keysHash'], { unique: true, where: 'keys_hash IS NOT NULL' })
@Index('chats_by_user', ['tenantId', 'userId', 'id'], { where: 'user_id IS NOT NULL' })
@ForeignKey(() => Chat, ['tenantId', 'rootChatId'], ['tenantId', 'id'], { onDelete: 'CASCADE' })
@Index('chats_by_root', ['rootChatId', 'rootRunId'], { where: 'root_chat_id IS NOT NULL' })
@Index('chats_by_parent', ['parentRunId', 'parentCallId', 'tenantId'], {
  unique: true,
  where: 'parent_run_id IS NOT NULL',
})
export class Chat {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('uuid') id!: string;
  @Column('text') profileId!: string;
  /** Set on an admin's trial of that version. */
  @Column('integer', { nullable: true }) version!: number | null;
  @Column('text', { nullable: true }) userId!: string | null;
  @Column('boolean') hidden!: boolean;
  @Column('json', { nullable: true }) keys!: unknown;
  @Column('text', { nullable: true }) keysHash!: string | null;
  @Column('json') variables!: JsonObject;
  @Column('text', { nullable: true }) title!: string | null;
  /** The last number given to a message or journal entry. */
  @Column('integer', { default: 0 }) lastSeq!: number;
  /** Grows whenever a worker takes or leaves the chat. A write with an older one changes nothing. */
  @Column('integer', { default: 0 }) attempt!: number;
  /** The id of the last write by a worker. */
  @Column('uuid', { nullable: true }) lastWrite!: string | null;
  /** The number of the last steering message. */
  @Column('integer', { default: 0 }) steeredSeq!: number;
  @Column('text', { nullable: true }) summary!: string | null;
  /** The `seq` of the last run that the summary stands for. */
  @Column('integer', { default: 0 }) summaryThrough!: number;
  /** The number of the last step that retention has removed. */
  @Column('integer', { default: 0 }) expiredThrough!: number;
  @Column('timestamptz') createdAt!: Date;
  /** Of a sub-agent's chat, from the top down. The four columns below repeat its ends, for keys and indexes. */
  @Column('json', { nullable: true }) ancestors!: Ancestor[] | null;
  @Column('uuid', { nullable: true }) rootChatId!: string | null;
  @Column('uuid', { nullable: true }) rootRunId!: string | null;
  @Column('uuid', { nullable: true }) parentRunId!: string | null;
  @Column('text', { nullable: true }) parentCallId!: string | null;
}

export function InChat(): ClassDecorator {
  return ForeignKey(() => Chat, ['tenantId', 'chatId'], ['tenantId', 'id'], { onDelete: 'CASCADE' });
}

@Entity('runs')
@InChat()
@Index('runs_by_chat', ['chatId', 'seq', 'tenantId'], { unique: true })
@Index('runs_unfinished', ['chatId', 'seq', 'tenantId'], { where: 'finished_at IS NULL' })
@Index('runs_one_active_per_chat', ['chatId', 'tenantId'], { unique: true, where: 'started AND finished_at IS NULL' })
@Index('runs_unanswered', { synchronize: false })
@Index('runs_not_begun', ['tenantId'], { where: 'NOT started AND finished_at IS NULL' })
export class Run {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('uuid') id!: string;
  @Column('uuid') chatId!: string;
  /** That of the message it answers. */
  @Column('integer') seq!: number;
  @Column('text') profileId!: string;
  /** No foreign key: an imported run keeps the number that it had elsewhere. */
  @Column('integer') profileVersion!: number;
  @Column('boolean') exposeSteps!: boolean;
  @Column('json') variables!: JsonObject;
  @Column('text', { default: 'queued' }) status!: RunStatus;
  /** A run that has waited is queued again, but has started. */
  @Column('boolean', { default: false }) started!: boolean;
  @Column('boolean', { default: false }) cancelRequested!: boolean;
  /** It came with a fork or an import, so its usage was spent elsewhere. */
  @Column('boolean', { default: false }) copied!: boolean;
  /** How often it has lost its worker since it last got anywhere. */
  @Column('integer', { default: 0 }) recoveries!: number;
  @Column('integer', { default: 0 }) iterations!: number;
  @Column('json', { nullable: true }) usage!: Usage | null;
  @Column('json', { nullable: true }) served!: {
    model: string;
    capabilities: ServedCapabilities;
    sources?: Source[];
  } | null;
  @Column('json', { nullable: true }) output!: unknown;
  @Column('json', { nullable: true }) error!: RunError | null;
  @Column('json', { nullable: true }) pending!: PendingCall[] | null;
  @Column('json', { nullable: true }) metadata!: JsonObject | null;
  @Column('timestamptz') createdAt!: Date;
  @Column('timestamptz', { nullable: true }) finishedAt!: Date | null;
  /** Of the span that started it. */
  @Column('text', { nullable: true }) traceparent!: string | null;
  /** Set once retention has removed its steps, to the number of the last. */
  @Column('integer', { nullable: true }) expiredThrough!: number | null;
}

export function InRun(): ClassDecorator {
  return ForeignKey(() => Run, ['tenantId', 'runId'], ['tenantId', 'id'], { onDelete: 'CASCADE' });
}

/** The chat as its user sees it. */
@Entity('messages')
@InChat()
@InRun()
@Index('messages_by_run', ['runId'])
export class Message {
  @PrimaryColumn('uuid') chatId!: string;
  @PrimaryColumn('integer') seq!: number;
  @PrimaryColumn('text') tenantId!: string;
  @Column('uuid') id!: string;
  @Column('uuid', { nullable: true }) runId!: string | null;
  /** The run that it came too late to steer, which its event goes on naming. */
  @Column('uuid', { nullable: true }) postedRunId!: string | null;
  @Column('text') role!: 'user' | 'assistant' | 'application';
  @Column('json') content!: Content;
  /** Of a steering message, for the run that it may need. */
  @Column('json', { nullable: true }) variables!: JsonObject | null;
  @Column('timestamptz') createdAt!: Date;
}

/** A run's inside, append-only: the executor's journal entries, and changes of status. */
@Entity('journal')
@InRun()
// Without `seq`, PostgreSQL stores each run's id once, and the index is a fifth of the size. A run's rows are few enough to sort.
@Index('journal_by_run', ['runId'])
export class JournalRow {
  @PrimaryColumn('uuid') chatId!: string;
  @PrimaryColumn('integer') seq!: number;
  @PrimaryColumn('text') tenantId!: string;
  @Column('uuid') runId!: string;
  @Column('text') kind!: string;
  @Column('json') data!: unknown;
  @Column('timestamptz') createdAt!: Date;
}

/** A file of a chat's workspace, or with no content a folder. */
@Entity('workspace_files')
@InChat()
export class WorkspaceFile {
  @PrimaryColumn('uuid') chatId!: string;
  @PrimaryColumn('text') path!: string;
  @PrimaryColumn('text') tenantId!: string;
  @Column('bytea', { nullable: true }) content!: Buffer | null;
  @Column('boolean') isExecutable!: boolean;
  /** The id of the write that made it. */
  @Column('uuid') version!: string;
  @Column('timestamptz') updatedAt!: Date;
}
