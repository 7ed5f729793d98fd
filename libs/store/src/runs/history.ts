import { type AgentStep, describeCalls, NO_ANSWER_LEAD, type StoredMessage } from '#core';
import type { Queryable } from '../scope.js';

// What the model is to see: in run order, each question before its answer. A turn's position is its run's `seq`.

const MOST_CALLS_TOLD = 20;
const TOLD_LENGTH = 300;
const MOST_EARLIER_STEPS = 200;

/** It would be refused in every later turn too. With only text, a bad request is the settings' fault, not its own. */
const WAS_REFUSED = `r.error ->> 'code' IN ('model_overflow', 'model_refusal', 'capability_unmet', 'input_blocked')
  OR (r.error ->> 'code' = 'model_bad_request' AND json_typeof(m.content) = 'array')`;

/** The question at the end of a fork was never cancelled by anyone. */
const HAS_NO_ANSWER = `r.status IN ('failed', 'cancelled') AND NOT (r.copied AND r.iterations = 0)`;

function toolStep(length: number): string {
  return `json_build_object('toolCallId', data -> 'toolCallId', 'tool', data -> 'tool', 'toolInput', data -> 'toolInput',
    'status', data -> 'status', 'content', left(data ->> 'content', ${length}))`;
}

/** Of a run that has not ended it has only the request: the messages that steer it become its steps. */
function turnsWhere(runs: string): string {
  return `
    SELECT r.seq AS position, m.role,
      CASE WHEN ${WAS_REFUSED} THEN '"[A message that the model could not take.]"' ELSE m.content END AS content,
      CASE WHEN ${HAS_NO_ANSWER} THEN json_build_object('status', r.status, 'steps', (
        SELECT json_agg(${toolStep(TOLD_LENGTH)} ORDER BY seq)
        FROM stepwell.journal WHERE run_id = r.id AND kind = 'step' AND data ->> 'tool' IS NOT NULL
      )) END AS ending
    FROM (SELECT id, seq, status, error, copied, iterations, finished_at FROM stepwell.runs WHERE chat_id = $1 AND ${runs}) r,
      LATERAL (SELECT seq, role, content FROM stepwell.messages WHERE run_id = r.id OFFSET 0) m
    WHERE r.finished_at IS NOT NULL OR m.seq = r.seq
    ORDER BY r.seq, m.seq`;
}

/** The arguments are expressions, and `$1` is the chat. Its rows are for `toMessages`. */
export function newestTurns(after: string, before: string, limit: string): string {
  return turnsWhere(`seq > ${after} AND seq < ${before} ORDER BY seq DESC LIMIT ${limit}`);
}

const NEWEST = newestTurns('$2', '$3', '$4');
const OLDEST = turnsWhere('seq > $2 AND seq < $3 ORDER BY seq LIMIT $4');
const CHOSEN = turnsWhere('seq = ANY ($2)');

type ToolStep = Pick<AgentStep, 'toolCallId' | 'tool' | 'toolInput' | 'status' | 'content'>;

interface Ending {
  status: 'failed' | 'cancelled';
  steps: ToolStep[] | null;
}

/** The turns between two positions, both excluded: the first `limit` of them, or the last. */
export interface TurnRange {
  after: number;
  before: number;
  limit: number;
}

export function readNewestTurns(
  db: Queryable,
  chatId: string,
  { after, before, limit }: TurnRange,
): Promise<StoredMessage[]> {
  return readTurns(db, NEWEST, [chatId, after, before, limit]);
}

export function readOldestTurns(
  db: Queryable,
  chatId: string,
  { after, before, limit }: TurnRange,
): Promise<StoredMessage[]> {
  return readTurns(db, OLDEST, [chatId, after, before, limit]);
}

/** In the order of `positions`. */
export async function readChosenTurns(db: Queryable, chatId: string, positions: number[]): Promise<StoredMessage[]> {
  const messages = positions.length > 0 ? await readTurns(db, CHOSEN, [chatId, positions]) : [];
  return messages.toSorted((a, b) => positions.indexOf(a.position) - positions.indexOf(b.position));
}

async function readTurns(db: Queryable, sql: string, params: unknown[]): Promise<StoredMessage[]> {
  return toMessages(await db.query<TurnRow>(sql, params));
}

export type TurnRow = StoredMessage & { ending: Ending | null };

export function toMessages(rows: readonly TurnRow[]): StoredMessage[] {
  return rows.flatMap(({ ending, ...message }, index): StoredMessage[] => {
    const { position } = message;
    if (!ending || rows[index + 1]?.position === position) return [message];
    return [message, { position, role: 'assistant', content: describeEnding(ending) }];
  });
}

/** Stands in for the answer. Without it the request would look new, and the model would make its calls again. */
function describeEnding({ status, steps }: Ending): string {
  const calls = describeCalls(steps ?? [], TOLD_LENGTH).slice(-MOST_CALLS_TOLD);
  const what = status === 'cancelled' ? 'was cancelled' : 'failed';
  return `${NO_ANSWER_LEAD}${what} before it was answered.${calls.length > 0 ? ` Its tool calls were:\n${calls.join('\n')}` : ''}]`;
}

/** The tool calls of the last runs before a position. */
export async function readEarlierSteps(
  db: Queryable,
  chatId: string,
  before: number,
  runs: number,
): Promise<AgentStep[]> {
  const rows = await db.query<{ step: AgentStep }>(
    `SELECT ${toolStep(100_000)} AS step
     FROM (SELECT id, seq FROM stepwell.runs WHERE chat_id = $1 AND seq < $2 ORDER BY seq DESC LIMIT $3) r,
       LATERAL (SELECT seq, data FROM stepwell.journal WHERE run_id = r.id AND kind = 'step' AND data ->> 'tool' IS NOT NULL OFFSET 0) j
     ORDER BY r.seq DESC, j.seq DESC LIMIT ${MOST_EARLIER_STEPS}`,
    [chatId, before, runs],
  );
  return rows.map(({ step }) => step).toReversed();
}
