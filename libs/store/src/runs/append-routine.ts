import { heldJob } from '../job-queue.js';
import { RUN_QUEUE } from '../queues.js';
import { Routine } from '../routines.js';
import { savingCharges } from '../service/charges.js';

/** What a writer learns of changes by others. */
export interface ChatState {
  attempt: number;
  cancelRequested: boolean;
  /** The number of the chat's last steering message. */
  steeredSeq: number;
  /** Whether another run of the chat has not ended. It is not looked at while this one is running. */
  hasNext: boolean;
  hasEndedJob?: boolean;
}

const FENCE = { attempt: 'int', writeId: 'uuid', steeredThrough: 'int', unlessWebhooks: 'boolean', atHead: 'int' };
const CHAT = { chatId: 'uuid', count: 'int', endsAttempt: 'boolean', summary: 'text', summaryThrough: 'int' };
const ROWS = { runId: 'uuid', now: 'timestamptz', entries: 'json', charges: 'json' };
const MESSAGE = { messagePlace: 'int', messageId: 'uuid', role: 'text', content: 'json' };
const RUN = {
  status: 'text',
  started: 'boolean',
  cancelRequested: 'boolean',
  recoveries: 'int',
  iterations: 'int',
  usage: 'json',
  output: 'json',
  error: 'json',
  metadata: 'json',
  finishedAt: 'timestamptz',
  served: 'json',
  pending: 'json',
  keepsPending: 'boolean',
};
const JOB = { jobId: 'uuid', retryCount: 'int', jobHead: 'int' };
const TYPES = { ...FENCE, ...CHAT, ...ROWS, ...MESSAGE, ...RUN, ...JOB };

/** Starting a statement costs PostgreSQL more than running it, so each part runs only for a write that needs it. */
export const APPEND = new Routine<Partial<Record<keyof typeof TYPES, unknown>>, ChatState & { base: number }>({
  name: 'append',
  types: TYPES,
  variables: 'chat record; is_cancelled boolean; has_next boolean; has_ended_job boolean;',
  body: `
    <<write>> BEGIN
      IF given."unlessWebhooks" THEN EXIT write WHEN EXISTS (SELECT FROM stepwell.webhooks); END IF;
      UPDATE stepwell.chats
      SET last_seq = last_seq + given.count, attempt = attempt + (given."endsAttempt" IS TRUE)::int,
        last_write = coalesce(given."writeId", last_write),
        summary = coalesce(given.summary, summary), summary_through = coalesce(given."summaryThrough", summary_through)
      WHERE id = given."chatId" AND attempt = coalesce(given.attempt, attempt) AND (last_write = given."writeId") IS NOT TRUE
        AND steered_seq <= coalesce(given."steeredThrough", steered_seq) AND last_seq = coalesce(given."atHead", last_seq)
      RETURNING last_seq - given.count AS base, attempt, steered_seq INTO chat;
      EXIT write WHEN NOT FOUND;

      IF given.status IS NULL THEN
        SELECT cancel_requested INTO is_cancelled FROM stepwell.runs WHERE id = given."runId";
      ELSE
        UPDATE stepwell.runs
        SET status = given.status, started = given.started, cancel_requested = cancel_requested OR given."cancelRequested",
          recoveries = given.recoveries, iterations = given.iterations, usage = given.usage, output = given.output, error = given.error,
          metadata = given.metadata, finished_at = given."finishedAt", served = given.served,
          pending = CASE WHEN given."keepsPending" THEN pending ELSE given.pending END
        WHERE id = given."runId" RETURNING cancel_requested INTO is_cancelled;
      END IF;

      INSERT INTO stepwell.journal (tenant_id, chat_id, seq, run_id, kind, data, created_at)
      SELECT given.tenant, given."chatId", chat.base + place, given."runId", kind, data, given.now
      FROM json_to_recordset(given.entries) AS entry (place int, kind text, data json);
      IF given."messageId" IS NOT NULL THEN
        INSERT INTO stepwell.messages (tenant_id, chat_id, seq, id, run_id, role, content, created_at)
        VALUES (given.tenant, given."chatId", chat.base + given."messagePlace", given."messageId", given."runId", given.role, given.content, given.now);
      END IF;
      IF given.charges IS NOT NULL THEN ${savingCharges('given.charges', '(SELECT given.tenant AS tenant_id) payer')}; END IF;

      has_next := false;
      has_ended_job := false;
      IF given.status <> 'running' THEN
        has_next := EXISTS (SELECT FROM stepwell.runs WHERE chat_id = given."chatId" AND finished_at IS NULL AND id <> given."runId");
      END IF;
      IF given."jobHead" = chat.base AND NOT has_next THEN
        DELETE FROM ${heldJob(RUN_QUEUE, 'given."jobId"', 'given."retryCount"')};
        has_ended_job := FOUND;
      END IF;
      result := json_build_object('base', chat.base, 'attempt', chat.attempt, 'steeredSeq', chat.steered_seq,
        'cancelRequested', is_cancelled, 'hasNext', has_next, 'hasEndedJob', has_ended_job);
    END;`,
});
