import { type ChatSummary, hasPassed, type JournalEntry, nextWake, type StoredMessage } from '#core';
import type { ChatJob, RunQueue } from '../run-queue.js';
import type { Queryable, Scope } from '../scope.js';
import { appendLocked, statusEntry } from './append.js';
import { haveChildrenMoved } from './children.js';
import type { Appended } from './events.js';
import { readHistory } from './history.js';
import { currentRun, readJournal } from './queries.js';
import type { RunRow } from './rows.js';

/** A run that one worker has taken, with all that it needs to go on. */
export interface Claim {
  tenantId: string;
  tenantRevision: string;
  run: RunRow;
  attempt: number;
  steeredSeq: number;
  journal: JournalEntry[];
  history: { summary?: ChatSummary; messages: StoredMessage[] };
  appended: Appended;
}

interface LockedChat {
  summary: string | null;
  summaryThrough: number;
  revision: string;
}

/** Takes the chat's next run, from a worker that has died if need be. Undefined when there is nothing to do. */
export function claimRun(scope: Scope, queue: RunQueue, job: ChatJob): Promise<Claim | undefined> {
  return scope.transaction(async (tx) => {
    const [[chat], found, holdsJob] = await Promise.all([
      tx.query<LockedChat>(
        `SELECT summary, summary_through AS "summaryThrough", (SELECT revision FROM stepwell.tenants)
         FROM stepwell.chats WHERE id = $1 FOR NO KEY UPDATE`,
        [job.chatId],
      ),
      currentRun(tx, job.chatId),
      queue.holds(tx, job),
    ]);
    if (!chat || !found || !holdsJob) return undefined;
    const wakeAt = nextWake(found.pending ?? []);
    if (found.status === 'waiting' && !hasPassed(wakeAt) && !(await haveChildrenMoved(tx, found))) {
      // By this process's clock the job has come early.
      if (wakeAt && job.wakeAt === wakeAt) await queue.enqueue(tx, job.chatId, wakeAt);
      return undefined;
    }

    const isTakeover = found.status === 'running';
    const run: RunRow = {
      ...found,
      status: 'running',
      started: true,
      recoveries: found.recoveries + Number(isTakeover),
    };
    const entries = isTakeover || run.cancelRequested ? [] : [statusEntry(run)];
    const [{ attempt, steeredSeq, appended }, journal, messages] = await Promise.all([
      appendLocked(tx, { run, entries, newAttempt: true }),
      found.started ? readJournal(tx, run.id) : [],
      readHistory(tx, run, chat.summaryThrough),
    ]);
    const summary = chat.summary === null ? undefined : { text: chat.summary, through: chat.summaryThrough };
    return {
      tenantId: job.tenantId,
      tenantRevision: chat.revision,
      run,
      attempt,
      steeredSeq,
      journal,
      history: { summary, messages },
      appended,
    };
  });
}

/** Whether no other worker has taken the chat since. It locks the chat, so that this holds until the transaction ends. */
export async function holdsClaim(tx: Queryable, { run, attempt }: Claim): Promise<boolean> {
  const sql = 'SELECT FROM stepwell.chats WHERE id = $1 AND attempt = $2 FOR NO KEY UPDATE';
  return (await tx.query(sql, [run.chatId, attempt])).length > 0;
}
