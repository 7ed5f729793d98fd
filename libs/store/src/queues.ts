import type { PgBoss } from 'pg-boss';
import { type Job, JobQueue } from './job-queue.js';
import type { Transaction } from './scope.js';

const MOST_KNOWLEDGE_JOBS_PER_TENANT = 4;

export type ChatJob = Job & { chatId: string };

export class RunQueue extends JobQueue<{ chatId: string }> {
  constructor(boss: PgBoss) {
    super(boss, 'advance-chat');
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
