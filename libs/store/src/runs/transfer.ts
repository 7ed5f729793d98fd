import { v7 as uuid } from 'uuid';
import { type ChatExport, hasEnded } from '#contract';
import { insertTags, listTags } from '../knowledge/tags.js';
import type { Queryable } from '../scope.js';
import { type ChatRow, createChat } from './chats.js';
import { isoTime } from './rows.js';
import { ENTRY_DATA } from './stored-entries.js';

type ExportedRun = ChatExport['runs'][number];

/** Everything in the chat. It needs the chat's lock, so that the parts fit together. */
export async function exportChat(tx: Queryable, chat: ChatRow): Promise<ChatExport> {
  const [[stored], messages, runs, journal, tagged] = await Promise.all([
    tx.query<{ text: string; through: number }>(
      'SELECT summary AS text, summary_through AS through FROM stepwell.chats WHERE id = $1 AND summary IS NOT NULL',
      [chat.id],
    ),
    tx.query<ChatExport['messages'][number]>(
      `SELECT id, seq, role, content, run_id AS "runId", ${isoTime('created_at')} AS "createdAt"
       FROM stepwell.messages WHERE chat_id = $1 ORDER BY seq`,
      [chat.id],
    ),
    tx.query<ExportedRun>(
      `SELECT id, seq, profile_version AS "profileVersion", expose_steps AS "exposeSteps", variables, status, iterations, usage,
         served, output, error, metadata, ${isoTime('created_at')} AS "createdAt", ${isoTime('finished_at')} AS "finishedAt"
       FROM stepwell.runs WHERE chat_id = $1 ORDER BY seq`,
      [chat.id],
    ),
    tx.query<ChatExport['journal'][number]>(
      `SELECT seq, run_id AS "runId", kind, ${ENTRY_DATA}, ${isoTime('created_at')} AS "createdAt"
       FROM stepwell.journal WHERE chat_id = $1 ORDER BY seq`,
      [chat.id],
    ),
    listTags(tx, { chatId: chat.id }, null),
  ]);
  const tags = tagged.map(({ kind, name, value, start, end, messageId }) => ({
    kind,
    name,
    value,
    start,
    end,
    messageId,
  }));
  const { profileId: profile, userId: user, keys, variables, title, createdAt } = chat;
  const head = {
    profile,
    user,
    keys: keys as ChatExport['chat']['keys'],
    variables,
    title,
    summary: stored ?? null,
    createdAt: createdAt.toISOString(),
  };
  return { format: 'stepwell.chat', version: 1, chat: head, messages, runs, journal, ...(tags.length > 0 && { tags }) };
}

/** The chat as it was at that message, in the order that the model sees: runs that were queued behind it are left out. */
export function cutAt(whole: ChatExport, messageId: string): ChatExport | undefined {
  const last = whole.messages.find(({ id }) => id === messageId);
  if (!last) return undefined;
  const own = whole.runs.find(({ id }) => id === last.runId);
  const isCut = last.role === 'user';
  const runs = whole.runs
    .filter(({ seq }) => seq <= (own?.seq ?? last.seq))
    .map((run) =>
      run === own && isCut
        ? { ...run, status: 'queued' as const, iterations: 0, usage: null, served: null, output: null, error: null }
        : run,
    );
  const kept = new Set(runs.map(({ id }) => id));
  const isKept = ({ runId, seq }: { runId: string | null; seq: number }): boolean =>
    runId === null || (runId === own?.id && isCut) ? seq <= last.seq : kept.has(runId);
  const { summary } = whole.chat;
  return {
    ...whole,
    chat: { ...whole.chat, summary: summary && summary.through < (runs.at(-1)?.seq ?? 0) ? summary : null },
    messages: whole.messages.filter(isKept),
    runs,
    journal: whole.journal.filter(isKept),
  };
}

/** A new chat with new ids and the same numbers. A run that had not ended becomes a cancelled one: nothing runs twice. */
export async function importChat(tx: Queryable, source: ChatExport, version?: number | null): Promise<ChatRow> {
  const { profile, user, keys, variables, title, summary, createdAt } = source.chat;
  const fields = { profileId: profile, version, userId: user, hidden: false, keys, variables, title };
  const first = await createChat(tx, fields);
  // Keys go on finding the chat that they find already.
  const { chat } = first.created ? first : await createChat(tx, fields, false);

  const now = new Date().toISOString();
  const newIds = new Map<string | null, string>(source.runs.map(({ id }) => [id, uuid()]));
  let head = [...source.messages, ...source.journal].reduce((highest, { seq }) => Math.max(highest, seq), 0);
  const endings = source.runs
    .filter(({ status }) => !hasEnded(status))
    .map(({ id }) => ({ seq: ++head, runId: id, kind: 'status', data: { status: 'cancelled' }, createdAt: now }));
  const runs = source.runs.map((run) => ({
    ...run,
    id: newIds.get(run.id),
    ...(hasEnded(run.status) ? { finishedAt: run.finishedAt ?? now } : { status: 'cancelled', finishedAt: now }),
  }));
  const messages = source.messages.map((message) => ({ ...message, id: uuid(), runId: newIds.get(message.runId) }));
  const journal = [...source.journal, ...endings].map((entry) => ({ ...entry, runId: newIds.get(entry.runId) }));

  const newMessageIds = new Map(source.messages.map(({ id }, index) => [id, messages[index]?.id]));
  // A fork that is cut short has fewer messages than tags name.
  const tags = (source.tags ?? [])
    .filter(({ messageId }) => messageId === undefined || newMessageIds.has(messageId))
    .map((tag) => ({ ...tag, chatId: chat.id, messageId: tag.messageId && newMessageIds.get(tag.messageId) }));

  const insert = (sql: string, rows: unknown[]): Promise<unknown> =>
    tx.query(sql, [tx.tenantId, chat.id, JSON.stringify(rows)]);
  await Promise.all([
    tx.query(
      'UPDATE stepwell.chats SET last_seq = $2, summary = $3, summary_through = $4, created_at = $5 WHERE id = $1',
      [chat.id, head, summary?.text, summary?.through ?? 0, createdAt],
    ),
    insert(
      `INSERT INTO stepwell.runs (tenant_id, chat_id, profile_id, copied, id, seq, profile_version, expose_steps, variables, status,
         iterations, usage, served, output, error, metadata, created_at, finished_at)
       SELECT $1, $2, (SELECT profile_id FROM stepwell.chats WHERE id = $2), true, * FROM json_to_recordset($3) AS run (
         id uuid, seq int, "profileVersion" int, "exposeSteps" boolean, variables json, status text,
         iterations int, usage json, served json,
         output json, error json, metadata json, "createdAt" timestamptz, "finishedAt" timestamptz)`,
      runs,
    ),
    insert(
      `INSERT INTO stepwell.messages (tenant_id, chat_id, id, seq, run_id, role, content, created_at)
       SELECT $1, $2, * FROM json_to_recordset($3) AS message (id uuid, seq int, "runId" uuid, role text, content json, "createdAt" timestamptz)`,
      messages,
    ),
    insert(
      `INSERT INTO stepwell.journal (tenant_id, chat_id, seq, run_id, kind, data, created_at)
       SELECT $1, $2, * FROM json_to_recordset($3) AS entry (seq int, "runId" uuid, kind text, data json, "createdAt" timestamptz)`,
      journal,
    ),
    insertTags(tx, tags, 'api'),
  ]);
  return { ...chat, lastSeq: head, createdAt: new Date(createdAt) };
}
