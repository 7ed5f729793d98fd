import { randomUUID } from 'node:crypto';
import { briefedMessages, briefIn, type Gauge, hasPassed, type JournalEntry, type LoadedChat, nextWake } from '#core';
import { heldJob, type Job } from '../job-queue.js';
import { type ChatJob, RUN_QUEUE, type RunQueue } from '../queues.js';
import { Routine } from '../routines.js';
import type { Queryable, Scope, Transaction } from '../scope.js';
import { type Standing, standingOf, type StoredStanding, toStanding } from '../service/standing.js';
import { append, type Fence, statusEntry } from './append.js';
import { countTurns } from './chat-reader.js';
import { lockAnyChat } from './chats.js';
import { haveChildrenMoved } from './children.js';
import type { Appended } from './events.js';
import { newestTurns, toMessages, type TurnRow } from './history.js';
import { joinLine, leaveLine, type LineState, lineStateOf, mustWait } from './line.js';
import { INDEXED_THROUGH } from './message-search.js';
import { CURRENT_RUN, journalOf } from './queries.js';
import type { RunRow } from './rows.js';

const FIRST_TURNS = 16;
const RECENT_ENTRIES = 200;

export const READ_CLAIM = new Routine<{ chatId: string; jobId: string; retryCount: number }, Found>({
  name: 'read_claim',
  types: { chatId: 'uuid', jobId: 'uuid', retryCount: 'int' },
  body: `SELECT json_build_object(
     'summary', summary, 'summaryThrough', summary_through, 'attempt', attempt, 'standing', ${standingOf('chats.user_id')},
     'indexedThrough', ${INDEXED_THROUGH}, 'line', ${lineStateOf('$1')}, 'run', to_json(current),
     'holdsJob', EXISTS (SELECT FROM ${heldJob(RUN_QUEUE, '$2', '$3')}),
     'measured', (
       SELECT json_build_object('gauge', data -> 'gauge', 'profileVersion', (SELECT profile_version FROM stepwell.runs WHERE id = run_id AND NOT copied))
       FROM stepwell.journal WHERE chat_id = $1 AND seq > last_seq - ${RECENT_ENTRIES} AND kind = 'model' AND data -> 'gauge' IS NOT NULL
       ORDER BY seq DESC LIMIT 1),
     'journal', (SELECT json_agg(entry) FROM (${journalOf('current.id', '0')}) entry WHERE last_seq > current.seq),
     'turns', (SELECT json_agg(turn) FROM (${newestTurns('summary_through', 'current.seq + 1', String(FIRST_TURNS))}) turn)
   ) INTO result
   FROM stepwell.chats LEFT JOIN (${CURRENT_RUN}) current ON true WHERE chats.id = $1;`,
});

/** A run that one worker has taken, with all that it needs to go on. */
export interface Claim {
  tenantId: string;
  job: Job;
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

interface Found {
  summary: string | null;
  summaryThrough: number;
  attempt: number;
  standing: StoredStanding;
  indexedThrough: number | null;
  line: LineState;
  run: RunRow | null;
  holdsJob: boolean;
  measured: { gauge: Gauge; profileVersion: number } | null;
  journal: JournalEntry[] | null;
  turns: TurnRow[] | null;
}

function read(db: Queryable, { chatId, id, retryCount }: ChatJob): Promise<Found | undefined> {
  return db.call(READ_CLAIM, { chatId, jobId: id, retryCount });
}

/**
 * Takes the chat's next run, from a worker that has died if need be, or puts it in its tenant's line. Undefined when there is
 * nothing to do. A new run needs no lock: whatever else happens to it gives the chat another row, and so undoes the claim.
 */
export async function claimRun(scope: Scope, queue: RunQueue, job: ChatJob): Promise<Claim | 'in line' | undefined> {
  const found = await read(scope, job);
  if (!found?.holdsJob) return undefined;
  const { run, line, attempt } = found;
  const isFree = run && !run.started && line.isAdmitted === null && !mustWait(run, toStanding(found.standing), line);
  const claim = isFree && (await take(scope, job, found, run, { attempt, atHead: run.head, writeId: randomUUID() }));
  return claim || scope.transaction((tx) => claimUnderLock(tx, queue, job));
}

async function claimUnderLock(tx: Transaction, queue: RunQueue, job: ChatJob): Promise<Claim | 'in line' | undefined> {
  const [, found, holdsJob] = await Promise.all([lockAnyChat(tx, job.chatId), read(tx, job), queue.holds(tx, job)]);
  if (!found || !holdsJob) return undefined;
  const { run, line } = found;
  const isDue = run && (await hasWork(tx, queue, job, run));
  if (isDue && mustWait(run, toStanding(found.standing), line)) {
    // Had it been admitted since it was read, its new job will find it so.
    if (line.isAdmitted !== false) await joinLine(tx, run);
    return 'in line';
  }
  if (line.isAdmitted !== null) await leaveLine(tx, job.chatId);
  return isDue ? take(tx, job, found, run) : undefined;
}

async function take(
  db: Queryable,
  job: ChatJob,
  found: Found,
  stored: RunRow,
  fence?: Fence,
): Promise<Claim | undefined> {
  const isTakeover = stored.status === 'running';
  const run: RunRow = {
    ...stored,
    status: 'running',
    started: true,
    recoveries: stored.recoveries + Number(isTakeover),
  };
  const entries = isTakeover || run.cancelRequested ? [] : [statusEntry(run)];
  const written = await append(db, { run, entries, newAttempt: true, fence });
  if (!written) return undefined;
  const { attempt, steeredSeq, appended } = written;
  const journal = found.journal ?? [];
  const messages = toMessages(found.turns ?? []);
  const summary = found.summary === null ? undefined : { text: found.summary, through: found.summaryThrough };
  const briefed = briefedMessages(briefIn(journal)).filter(
    ({ position }) => position > (summary?.through ?? -Infinity),
  );
  return {
    tenantId: job.tenantId,
    job,
    standing: toStanding(found.standing),
    run,
    attempt,
    steeredSeq,
    journal,
    history: { summary, messages: [...briefed, ...messages], hasOlder: countTurns(messages) === FIRST_TURNS },
    indexedThrough: found.indexedThrough ?? 0,
    // What was learnt of the model is learnt afresh after an edit of the profile.
    gauge: found.measured?.profileVersion === run.profileVersion ? found.measured.gauge : undefined,
    appended,
  };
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
