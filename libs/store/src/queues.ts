import type { PgBoss } from 'pg-boss';
import { type Job, JobQueue } from './job-queue.js';
import type { Transaction } from './scope.js';
import type { DeliveryKey } from './service/deliveries.js';

const MOST_KNOWLEDGE_JOBS_PER_TENANT = 4;
const MOST_CHECKS_PER_TENANT = 2;
const MOST_DELIVERIES_PER_TENANT = 8;
export const RUN_QUEUE = 'advance-chat';

export type ChatJob = Job & { chatId: string };

export class RunQueue extends JobQueue<{ chatId: string }> {
  /** Whoever makes a run wait or end also queues what that sends. */
  readonly webhooks: WebhookQueue;

  constructor(boss: PgBoss) {
    super(boss, RUN_QUEUE);
    this.webhooks = new WebhookQueue(boss);
  }

  enqueue(tx: Transaction, chatId: string, wakeAt?: string): Promise<void> {
    return this.send(tx, chatId, { chatId }, wakeAt);
  }
}

interface Subject {
  kind: 'file' | 'collection' | 'checkpoint';
  subjectId: string;
}

export type KnowledgeJob = Job & Subject;

/** Apart from the chats' queue, so that no backlog of files holds up an answer. */
export class KnowledgeQueue extends JobQueue<Subject> {
  constructor(boss: PgBoss) {
    super(boss, 'advance-knowledge', MOST_KNOWLEDGE_JOBS_PER_TENANT);
  }

  enqueue(tx: Transaction, kind: Subject['kind'], subjectId: string, wakeAt?: string): Promise<void> {
    return this.send(tx, subjectId, { kind, subjectId }, wakeAt);
  }
}

export type WebhookJob = Job & DeliveryKey;

export class WebhookQueue extends JobQueue<DeliveryKey> {
  constructor(boss: PgBoss) {
    super(boss, 'deliver-webhook', MOST_DELIVERIES_PER_TENANT);
  }

  enqueue(tx: Transaction, { webhookId, deliveryId }: DeliveryKey, wakeAt?: string): Promise<void> {
    return this.send(tx, deliveryId, { webhookId, deliveryId }, wakeAt);
  }
}

export type CheckJob = Job & { checkId: string };

export class CheckQueue extends JobQueue<{ checkId: string }> {
  constructor(boss: PgBoss) {
    super(boss, 'advance-check', MOST_CHECKS_PER_TENANT);
  }

  enqueue(tx: Transaction, checkId: string, wakeAt?: string): Promise<void> {
    return this.send(tx, checkId, { checkId }, wakeAt);
  }
}
