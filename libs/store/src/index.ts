export { Channel } from './channel.js';
export { Database } from './database.js';
export { type EmbeddedPostgres, runningEmbeddedUrl, startEmbeddedPostgres } from './embedded/embedded-postgres.js';
export { FolderInUse, type FolderLock, lockFolder } from './embedded/folder-lock.js';
export { ApiKey, Tenant } from './entities/access.js';
export { ProfileVersion, Provider, Secret } from './entities/configuration.js';
export * from './repositories/idempotency.js';
export * from './repositories/rate-windows.js';
export * from './repositories/skills.js';
export * from './repositories/keys.js';
export * from './repositories/profiles.js';
export * from './repositories/tenants.js';
export * from './repositories/workspace-files.js';
export * from './repositories/notes.js';
export { HEARTBEAT_SECONDS, type Job, type JobQueue } from './job-queue.js';
export * from './knowledge/blocks.js';
export * from './knowledge/classifiers.js';
export * from './knowledge/collections.js';
export * from './knowledge/file-writer.js';
export * from './knowledge/files.js';
export * from './knowledge/segments.js';
export * from './knowledge/tag-queries.js';
export * from './knowledge/tags.js';
export type { ChatJob, CheckJob, CheckQueue, KnowledgeJob, WebhookJob } from './queues.js';
export * from './runs/chats.js';
export * from './runs/children.js';
export * from './runs/claim.js';
export * from './runs/control.js';
export {
  type Appended,
  type EventPage,
  LAST_SEQ,
  readCursor,
  readEvents,
  type StoredEvent,
  toCursor,
} from './runs/events.js';
export { addMessage } from './runs/messages.js';
export { type LiveProfile, liveProfile, type NewRun, type VersionChoice } from './runs/new-run.js';
export * from './runs/queries.js';
export { type RunRow, toMessageView, toRunView } from './runs/rows.js';
export { ClaimLost, RunWriter } from './runs/run-writer.js';
export * from './runs/transfer.js';
export type { Queryable, Scope, Transaction } from './scope.js';
export { isUnavailable, throughDeadlocks, throughOutage } from './unavailable.js';
export { SharedProvider, Webhook } from './entities/service.js';
export { admitFromLine, hasAmpleRoom, hasRoomInQueue, isBusyWithRuns } from './runs/line.js';
export * from './service/audit.js';
export { type BackupLine, readBackup, restoreBackup } from './service/backup.js';
export * from './service/charges.js';
export * from './service/ciphertexts.js';
export * from './service/deliveries.js';
export * from './service/export-tenant.js';
export * from './service/requeue.js';
export * from './service/retention.js';
export * from './service/standing.js';
export * from './service/stored-bytes.js';
export * from './service/tenant-tables.js';
export * from './service/usage.js';
export * from './checks/checks.js';
export * from './checks/feedback.js';
export * from './checks/figures.js';
export * from './checks/past-run.js';
export * from './runs/threads.js';
export { type Opening, readOpening, type RunChange, startRun } from './runs/start-run.js';
