import type { MessageView, RunView, StepView } from '#contract';
import { type AgentStep, type Content, NO_USAGE } from '#core';
import type { Ancestor, Message, Run } from '../entities/conversation.js';

/** A run as `RUN_COLUMNS` selects it. Times are text where the row came inside JSON. */
export interface RunRow extends Omit<Run, 'tenantId' | 'createdAt' | 'finishedAt' | 'expiredThrough'> {
  userId: string | null;
  hidden: boolean;
  /** Of a sub-agent's run, from the top down. */
  ancestors: Ancestor[] | null;
  /** The chat's last number when the run was as it is here. */
  head: number;
  answer: string | null;
  createdAt: Date | string;
  finishedAt: Date | string | null;
}

/** The LIMIT keeps the planner from starting at all of the tenant's chats. */
export const RUNS_WITH_CHATS = 'stepwell.runs r, LATERAL (SELECT * FROM stepwell.chats WHERE id = r.chat_id LIMIT 1) c';

/** The answer is stored once, as a message. */
export const RUN_COLUMNS = `
  r.id, r.chat_id AS "chatId", r.seq, r.profile_id AS "profileId", r.profile_version AS "profileVersion",
  r.expose_steps AS "exposeSteps", r.variables, r.status, r.started, r.cancel_requested AS "cancelRequested",
  r.copied, r.recoveries, r.iterations, r.usage, r.served, r.output, r.error, r.pending, r.metadata, r.created_at AS "createdAt",
  r.finished_at AS "finishedAt", r.traceparent, c.user_id AS "userId", c.hidden, c.ancestors, c.last_seq AS head,
  CASE WHEN r.status = 'completed' THEN (
    SELECT m.content FROM stepwell.messages m WHERE m.run_id = r.id AND m.role = 'assistant'
  ) END AS answer`;

export interface MessageRow {
  id: string;
  seq: number;
  role: Message['role'];
  content: Content;
  runId: string | null;
  createdAt: Date;
}

export function toRunView(row: RunRow): RunView {
  const parent = row.ancestors?.at(-1);
  return {
    id: row.id,
    chatId: row.hidden ? null : row.chatId,
    profile: row.profileId,
    profileVersion: row.profileVersion,
    status: row.status,
    answer: row.answer,
    output: row.output,
    error: row.error,
    pending: row.pending ?? [],
    iterations: row.iterations,
    usage: row.usage ?? NO_USAGE,
    ...row.served,
    metadata: row.metadata ?? {},
    ...(row.copied && { copied: true }),
    ...(parent && { parentRunId: parent.runId, parentCallId: parent.callId }),
    createdAt: new Date(row.createdAt).toISOString(),
    finishedAt: row.finishedAt && new Date(row.finishedAt).toISOString(),
  };
}

export function toMessageView({ id, seq, role, content, runId, createdAt }: MessageRow): MessageView {
  return { id, seq, role, content, runId, createdAt: createdAt.toISOString() };
}

/** Picks what is public: a step's notes hold the provider's ids and signatures. */
export function toStepView(seq: number, step: AgentStep, createdAt: Date): StepView {
  const { type, content, tool, toolCallId, toolInput, status, data, images, durationMs, childRunId, usage, sources } =
    step;
  const toolOutput = type === 'observation' && tool !== undefined ? content : undefined;
  return {
    seq,
    type,
    content,
    tool,
    toolCallId,
    toolInput,
    toolOutput,
    toolData: data,
    toolImages: images,
    sources,
    status,
    durationMs,
    childRunId,
    usage,
    createdAt: createdAt.toISOString(),
  };
}
