import { v7 as uuid } from 'uuid';
import type { JsonObject } from '#core';
import type { Queryable } from '../scope.js';
import { jsonParam } from '../sql.js';
import type { RunRow } from './rows.js';

export interface LiveProfile {
  version: number;
  exposeSteps: boolean;
}

export interface VersionChoice {
  /** The chat at the top, which may be a trial or have fallen to the canary. */
  chatId?: string;
  version?: number;
}

/** With the canary's version, this gives a chat its place among a hundred, so nothing need be stored. */
export function placeOf(chatId: string): number {
  return Number.parseInt(chatId.slice(-8), 16);
}

/** The arguments are expressions. There is no row for an unknown profile. */
export function chosenVersion(profileId: string, trialVersion: string, place: string): string {
  return `
    SELECT v.version, v.expose_steps AS "exposeSteps" FROM stepwell.profiles p
    LEFT JOIN stepwell.profile_versions v ON v.profile_id = p.id AND v.version = coalesce(${trialVersion},
      CASE WHEN (${place} + (canary ->> 'version')::bigint * 37) % 100 < (canary ->> 'percent')::int THEN (canary ->> 'version')::int END,
      p.live_version)
    WHERE p.id = ${profileId} AND NOT p.deleted`;
}

const CHOOSE_VERSION = chosenVersion(
  '$1',
  '$2, (SELECT version FROM stepwell.chats WHERE id = $3 AND profile_id = $1)',
  '$4',
);

/** The version that a new run gets. Undefined for an unknown profile, null for one that has no such version. */
export async function liveProfile(
  db: Queryable,
  profileId: string,
  { chatId, version }: VersionChoice = {},
): Promise<LiveProfile | null | undefined> {
  const [row] = await db.query<LiveProfile | { version: null }>(CHOOSE_VERSION, [
    profileId,
    version,
    chatId,
    chatId && placeOf(chatId),
  ]);
  return row?.version === null ? null : row;
}

export interface NewRun extends Pick<RunRow, 'chatId' | 'profileId' | 'userId' | 'hidden'> {
  profile: LiveProfile;
  variables: JsonObject;
  ancestors?: RunRow['ancestors'];
  traceparent?: string | null;
}

/** For a message that the chat has already. Needs the chat's lock, and gives the run's id. */
export async function insertRun(tx: Queryable, fields: NewRun, seq: number): Promise<string> {
  const { id, chatId, profileId, profileVersion, exposeSteps, variables, createdAt, traceparent } = newRunRow(fields);
  await tx.query(
    `INSERT INTO stepwell.runs (tenant_id, id, chat_id, seq, profile_id, profile_version, expose_steps, variables, created_at, traceparent)
     VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`,
    [
      tx.tenantId,
      id,
      chatId,
      seq,
      profileId,
      profileVersion,
      exposeSteps,
      jsonParam(variables),
      createdAt,
      traceparent,
    ],
  );
  return id;
}

export function newRunRow({
  chatId,
  profileId,
  userId,
  hidden,
  profile,
  variables,
  ancestors = null,
  traceparent = null,
}: NewRun): Omit<RunRow, 'seq' | 'head'> & { createdAt: Date } {
  return {
    id: uuid(),
    chatId,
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
    createdAt: new Date(),
    finishedAt: null,
    traceparent,
  };
}
