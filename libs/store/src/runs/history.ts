import { type AgentStep, excerpt, NO_ANSWER_LEAD, type StoredMessage } from '#core';
import type { Queryable } from '../scope.js';
import type { RunRow } from './rows.js';

const MOST_CALLS_TOLD = 20;

/** It would be refused in every later turn too. With only text, a bad request is the settings' fault, not its own. */
const WAS_REFUSED = `r.error ->> 'code' IN ('model_overflow', 'model_refusal', 'capability_unmet', 'input_blocked')
  OR (r.error ->> 'code' = 'model_bad_request' AND json_typeof(m.content) = 'array')`;

/** The question at the end of a fork was never cancelled by anyone. */
const HAS_NO_ANSWER = `r.status IN ('failed', 'cancelled') AND NOT (r.copied AND r.iterations = 0)`;

const HISTORY = `
  SELECT r.seq AS position, m.role,
    CASE WHEN ${WAS_REFUSED} THEN '"[A message that the model could not take.]"' ELSE m.content END AS content,
    CASE WHEN ${HAS_NO_ANSWER} THEN json_build_object('status', r.status, 'steps', (
      SELECT json_agg(json_build_object('toolCallId', data -> 'toolCallId', 'tool', data -> 'tool', 'toolInput', data -> 'toolInput',
        'status', data -> 'status', 'content', left(data ->> 'content', 300)) ORDER BY seq)
      FROM stepwell.journal WHERE run_id = r.id AND kind = 'step' AND data ->> 'tool' IS NOT NULL
    )) END AS ending
  FROM stepwell.runs r JOIN stepwell.messages m ON m.run_id = r.id AND m.chat_id = $1 AND m.seq > $2
  WHERE r.chat_id = $1 AND r.seq > $2 AND r.seq <= $3 AND (r.seq < $3 OR m.seq = $3)
  ORDER BY r.seq, m.seq`;

interface Ending {
  status: 'failed' | 'cancelled';
  steps: Array<Pick<AgentStep, 'toolCallId' | 'tool' | 'toolInput' | 'status' | 'content'>> | null;
}

/**
 * What the model is to see: in run order, each question before its answer. It has neither the messages that are queued
 * behind the run, nor those that steer it: they become its steps.
 */
export async function readHistory(db: Queryable, run: RunRow, after: number): Promise<StoredMessage[]> {
  const rows = await db.query<StoredMessage & { ending: Ending | null }>(HISTORY, [run.chatId, after, run.seq]);
  return rows.flatMap(({ ending, ...message }, index): StoredMessage[] => {
    const { position } = message;
    if (!ending || rows[index + 1]?.position === position) return [message];
    return [message, { position, role: 'assistant', content: describeEnding(ending) }];
  });
}

/** Stands in for the answer. Without it the request would look new, and the model would make its calls again. */
function describeEnding({ status, steps }: Ending): string {
  const results = (steps ?? []).filter((step) => step.status);
  const calls = results.slice(-MOST_CALLS_TOLD).map(({ toolCallId, tool, status: outcome, content }) => {
    const input = steps?.findLast((step) => step.toolCallId === toolCallId && step.toolInput)?.toolInput;
    return `\n- ${tool} ${excerpt(JSON.stringify(input ?? {}))} (${outcome}): ${content}`;
  });
  const what = status === 'cancelled' ? 'was cancelled' : 'failed';
  return `${NO_ANSWER_LEAD}${what} before it was answered.${calls.length > 0 ? ` Its tool calls were:${calls.join('')}` : ''}]`;
}
