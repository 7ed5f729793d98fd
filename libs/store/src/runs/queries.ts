import { hasEnded, type ModelCallView, type RunStatus, type StepView } from '#contract';
import type { AgentStep, JournalEntry } from '#core';
import type { Queryable } from '../scope.js';
import { isoTime, type MessageRow, RUN_COLUMNS, type RunRow, RUNS_WITH_CHATS, toStepView } from './rows.js';
import { ENTRY_DATA } from './stored-entries.js';

const SELECT_RUNS = `SELECT ${RUN_COLUMNS} FROM ${RUNS_WITH_CHATS}`;

export async function findRun(db: Queryable, id: string): Promise<RunRow | undefined> {
  return (await db.query<RunRow>(`${SELECT_RUNS} WHERE r.id = $1`, [id]))[0];
}

/** The run, read after its chat has been locked. */
export async function lockRun(tx: Queryable, id: string): Promise<RunRow | undefined> {
  const lock =
    'SELECT FROM stepwell.chats WHERE id = (SELECT chat_id FROM stepwell.runs WHERE id = $1) FOR NO KEY UPDATE';
  return (await Promise.all([tx.query(lock, [id]), findRun(tx, id)]))[1];
}

const UNFINISHED_RUNS = `${SELECT_RUNS} WHERE r.chat_id = $1 AND r.finished_at IS NULL ORDER BY r.seq`;

export const CURRENT_RUN = `${UNFINISHED_RUNS} LIMIT 1`;

export function unfinishedRuns(db: Queryable, chatId: string): Promise<RunRow[]> {
  return db.query(UNFINISHED_RUNS, [chatId]);
}

/** The first run of the chat that has not ended. */
export async function currentRun(db: Queryable, chatId: string): Promise<RunRow | undefined> {
  return (await db.query<RunRow>(CURRENT_RUN, [chatId]))[0];
}

/** Narrows a list of chats or runs. */
export interface OwnerFilter {
  user?: string;
  profiles?: readonly string[];
}

export interface RunFilter extends OwnerFilter {
  chatId?: string;
  status?: RunStatus;
  parentRunId?: string;
  /** Leaves out sub-agents' runs. */
  topOnly?: boolean;
}

/** Only the conditions that are given, so that each combination is planned for the index that suits it. */
export function whereAll(conditions: Record<string, unknown>): { where: string; params: unknown[] } {
  const given = Object.entries(conditions).filter(([, value]) => value !== undefined);
  const where = given.map(([condition], index) => condition.replace('?', () => `$${index + 1}`)).join(' AND ');
  return { where: where || 'true', params: given.map(([, value]) => value) };
}

/** Says again, as the predicate of a partial index, what a rare status implies. */
function indexHint(status: RunStatus | undefined): string {
  if (status === undefined || status === 'completed') return '';
  return hasEnded(status) ? `AND r.status IN ('failed', 'cancelled')` : 'AND r.finished_at IS NULL';
}

export function listRuns(
  db: Queryable,
  filter: RunFilter,
  before: string | undefined,
  take: number,
): Promise<RunRow[]> {
  const { where, params } = whereAll({
    'r.id < ?': before,
    'r.chat_id = ANY (ARRAY(SELECT id FROM stepwell.chats WHERE user_id = ?))': filter.user,
    'r.profile_id = ANY (?)': filter.profiles,
    'r.chat_id = ?': filter.chatId,
    [`r.status = ? ${indexHint(filter.status)}`]: filter.status,
    'r.chat_id = ANY (ARRAY(SELECT id FROM stepwell.chats WHERE parent_run_id = ?))': filter.parentRunId,
    '(c.ancestors IS NULL) = ?': filter.topOnly || undefined,
  });
  return db.query(`${SELECT_RUNS} WHERE ${where} ORDER BY r.id DESC LIMIT $${params.length + 1}`, [...params, take]);
}

export async function listSteps(db: Queryable, runId: string, after: number, take: number): Promise<StepView[]> {
  const rows = await db.query<{ seq: number; data: AgentStep; created_at: Date }>(
    `SELECT seq, ${ENTRY_DATA}, created_at FROM stepwell.journal WHERE run_id = $1 AND kind = 'step' AND seq > $2 ORDER BY seq LIMIT $3`,
    [runId, after, take],
  );
  return rows.map((row) => toStepView(row.seq, row.data, row.created_at));
}

export function listModelCalls(db: Queryable, runId: string, after: number, take: number): Promise<ModelCallView[]> {
  return db.query(
    `SELECT seq, data -> 'model' AS model, data -> 'finish' AS finish, data -> 'durationMs' AS "durationMs",
       data -> 'usage' AS usage, ${isoTime('created_at')} AS "createdAt"
     FROM stepwell.journal WHERE run_id = $1 AND kind = 'model' AND seq > $2 ORDER BY seq LIMIT $3`,
    [runId, after, take],
  );
}

export function listMessages(db: Queryable, chatId: string, after: number, take: number): Promise<MessageRow[]> {
  return db.query(
    `SELECT id, seq, role, content, run_id AS "runId", created_at AS "createdAt"
     FROM stepwell.messages WHERE chat_id = $1 AND seq > $2 ORDER BY seq LIMIT $3`,
    [chatId, after, take],
  );
}

/** The executor's entries. The arguments are expressions. */
export function journalOf(runId: string, after: string): string {
  return `SELECT kind, ${ENTRY_DATA} FROM stepwell.journal WHERE run_id = ${runId} AND seq > ${after} AND kind NOT IN ('status', 'summary') ORDER BY seq`;
}

export function readJournal(db: Queryable, runId: string, after = 0): Promise<JournalEntry[]> {
  return db.query(journalOf('$1', '$2'), [runId, after]);
}

export function findMessages(
  db: Queryable,
  chatId: string,
  ids: readonly string[],
): Promise<Array<Pick<MessageRow, 'id' | 'content'>>> {
  return db.query('SELECT id, content FROM stepwell.messages WHERE chat_id = $1 AND id = ANY ($2)', [chatId, ids]);
}
