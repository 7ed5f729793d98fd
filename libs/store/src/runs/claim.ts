import { briefedMessages, briefIn, type Gauge, hasPassed, type JournalEntry, type LoadedChat, nextWake } from '#core';
import type { ChatJob, RunQueue } from '../queues.js';
import type { Queryable, Scope, Transaction } from '../scope.js';
import { type Standing, standingOf, type StoredStanding, toStanding } from '../service/standing.js';
import { appendLocked, statusEntry } from './append.js';
import { countTurns } from './chat-reader.js';
import { haveChildrenMoved } from './children.js';
import type { Appended } from './events.js';
import { readNewestTurns } from './history.js';
import { joinLine, leaveLine, mustWait, readLine } from './line.js';
import { INDEXED_THROUGH } from './message-search.js';
import { currentRun, readJournal } from './queries.js';
import type { RunRow } from './rows.js';

const FIRST_TURNS = 16;
const RECENT_ENTRIES = 200;

const LOCK_CHAT = `
  SELECT summary, summary_through AS "summaryThrough", ${standingOf('chats.user_id')} AS standing, ${INDEXED_THROUGH} AS "indexedThrough",
    (SELECT json_build_object('gauge', data -> 'gauge', 'profileVersion', (SELECT profile_version FROM stepwell.runs WHERE id = run_id AND NOT copied))
     FROM stepwell.journal WHERE chat_id = $1 AND seq > last_seq - ${RECENT_ENTRIES} AND kind = 'model' AND data -> 'gauge' IS NOT NULL
     ORDER BY seq DESC LIMIT 1) AS measured
  FROM stepwell.chats WHERE id = $1 FOR NO KEY UPDATE`;

/** A run that one worker has taken, with all that it needs to go on. */
export interface Claim {
  tenantId: string;
  standing: Standing;

  run: RunRow;
  attempt: number;
  steeredSeq: number;
  journal: JournalEntry[];
  /** The newest turns. The run reads more if its profile wants them. */
  history: LoadedChat;
  indexedThrough: number;
  gauge?: Gauge;
  appended: Appended;
}

interface LockedChat {
  summary: string | null;
  summaryThrough: number;
  standing: StoredStanding;

  indexedThrough: number | null;
  measured: { gauge: Gauge; profileVersion: number } | null;
}

/** Takes the chat's next run, from a worker that has died if need be, or puts it in its tenant's line. Undefined when there is nothing to do. */
export function claimRun(scope: Scope, queue: RunQueue, job: ChatJob): Promise<Claim | 'in line' | undefined> {
  return scope.transaction(async (tx) => {
    const [[chat], found, holdsJob, line] = await Promise.all([
      tx.query<LockedChat>(LOCK_CHAT, [job.chatId]),
      currentRun(tx, job.chatId),
      queue.holds(tx, job),
      readLine(tx, job.chatId),
    ]);
    if (!chat || !holdsJob) return undefined;
    const standing = toStanding(chat.standing);
    const isDue = found && (await hasWork(tx, queue, job, found));
    if (isDue && mustWait(found, standing, line)) {
      // Had it been admitted since it was read, its new job will find it so.
      if (line.isAdmitted !== false) await joinLine(tx, found);
      return 'in line';
    }
    if (line.isAdmitted !== null) await leaveLine(tx, job.chatId);
    if (!isDue) return undefined;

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
      // A brief follows its message.
      found.started || found.head > found.seq ? readJournal(tx, run.id) : [],
      readNewestTurns(tx, run.chatId, { after: chat.summaryThrough, before: run.seq + 1, limit: FIRST_TURNS }),
    ]);
    const summary = chat.summary === null ? undefined : { text: chat.summary, through: chat.summaryThrough };
    return {
      tenantId: job.tenantId,
      standing,
      run,
      attempt,
      steeredSeq,
      journal,
      history: {
        summary,
        messages: [
          ...briefedMessages(briefIn(journal)).filter(({ position }) => position > (summary?.through ?? -Infinity)),
          ...messages,
        ],
        hasOlder: countTurns(messages) === FIRST_TURNS,
      },
      indexedThrough: chat.indexedThrough ?? 0,
      // What was learnt of the model is learnt afresh after an edit of the profile.
      gauge: chat.measured?.profileVersion === run.profileVersion ? chat.measured.gauge : undefined,
      appended,
    };
  });
}

async function hasWork(tx: Transaction, queue: RunQueue, job: ChatJob, run: RunRow): Promise<boolean> {
  const wakeAt = nextWake(run.pending ?? []);
  if (run.status !== 'waiting' || hasPassed(wakeAt) || (await haveChildrenMoved(tx, run))) return true;
  // By this process's clock the job has come early.
  if (wakeAt && job.wakeAt === wakeAt) await queue.enqueue(tx, job.chatId, wakeAt);
  return false;
}

/** Whether no other worker has taken the chat since. It locks the chat, so that this holds until the transaction ends. */
export async function holdsClaim(tx: Queryable, { run, attempt }: Claim): Promise<boolean> {
  const sql = 'SELECT FROM stepwell.chats WHERE id = $1 AND attempt = $2 FOR NO KEY UPDATE';
  return (await tx.query(sql, [run.chatId, attempt])).length > 0;
}
