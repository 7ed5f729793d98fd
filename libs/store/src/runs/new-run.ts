import { v7 as uuid } from 'uuid';
import type { JsonObject } from '#core';
import type { Queryable } from '../scope.js';
import { jsonParam, type RunRow } from './rows.js';

export interface LiveProfile {
  version: number;
  exposeSteps: boolean;
}

export interface VersionChoice {
  /** The chat at the top, which may be a trial or have fallen to the canary. */
  chatId?: string;
  version?: number;
}

/** A chat's place among a hundred depends on its id and the canary's version alone, so nothing need be stored. */
const CHOOSE_VERSION = `
  SELECT v.version, v.expose_steps AS "exposeSteps" FROM stepwell.profiles p
  LEFT JOIN stepwell.profile_versions v ON v.profile_id = p.id AND v.version = coalesce(
    $2, (SELECT version FROM stepwell.chats WHERE id = $3 AND profile_id = $1),
    CASE WHEN ($4 + (canary ->> 'version')::bigint * 37) % 100 < (canary ->> 'percent')::int THEN (canary ->> 'version')::int END,
    p.live_version)
  WHERE p.id = $1 AND NOT p.deleted`;

/** The version that a new run gets. Undefined for an unknown profile, null for one that has no such version. */
export async function liveProfile(
  db: Queryable,
  profileId: string,
  { chatId, version }: VersionChoice = {},
): Promise<LiveProfile | null | undefined> {
  const random = chatId && Number.parseInt(chatId.slice(-8), 16);
  const [row] = await db.query<LiveProfile | { version: null }>(CHOOSE_VERSION, [profileId, version, chatId, random]);
  return row?.version === null ? null : row;
}

export interface NewRun extends Pick<RunRow, 'chatId' | 'profileId' | 'userId' | 'hidden'> {
  profile: LiveProfile;
  variables: JsonObject;
  /** That of the message it answers; by default, the one that comes next. */
  seq?: number;
  ancestors?: RunRow['ancestors'];
  traceparent?: string | null;
}

/** Needs the chat's lock. */
export async function insertRun(
  tx: Queryable,
  { chatId, profileId, userId, hidden, profile, variables, seq, ancestors = null, traceparent = null }: NewRun,
): Promise<RunRow> {
  const id = uuid();
  const createdAt = new Date();
  const [inserted] = await tx.query<{ seq: number }>(
    `INSERT INTO stepwell.runs (tenant_id, id, chat_id, seq, profile_id, profile_version, expose_steps, variables, created_at, traceparent)
     SELECT tenant_id, $2, id, coalesce($7, last_seq + 1), profile_id, $3, $4, $5, $6, $8 FROM stepwell.chats WHERE id = $1 RETURNING seq`,
    [chatId, id, profile.version, profile.exposeSteps, jsonParam(variables), createdAt, seq, traceparent],
  );
  return {
    id,
    chatId,
    seq: inserted?.seq ?? 0,
    head: inserted?.seq ?? 0,
    userId,
    hidden,
    ancestors,
    profileId,
    profileVersion: profile.version,
    exposeSteps: profile.exposeSteps,
    variables,
    status: 'queued',
    started: false,
    cancelRequested: false,
    copied: false,
    recoveries: 0,
    iterations: 0,
    usage: null,
    served: null,
    answer: null,
    output: null,
    error: null,
    pending: null,
    metadata: null,
    createdAt,
    finishedAt: null,
    traceparent,
  };
}
