import type { Canary, ProfileSummary, ProfileView } from '#contract';
import type { ProfileDefinition } from '#core';
import type { Profile } from '../entities/configuration.js';
import type { Queryable } from '../scope.js';

type Stored<View> = Omit<View, 'createdAt'> & { createdAt: Date };

const SUMMARY = `p.id, v.version, p.live_version AS "liveVersion", p.latest_version AS "latestVersion", p.canary,
  v.was_live AS "wasLive", v.tests_passed AS "testsPassed",
  v.definition ->> 'name' AS name, v.definition ->> 'description' AS description, v.created_at AS "createdAt"`;
const VERSIONS = 'stepwell.profiles p JOIN stepwell.profile_versions v ON v.profile_id = p.id AND NOT p.deleted';
const CURRENT = 'coalesce(p.live_version, p.latest_version)';

function toView<Row extends { createdAt: Date }>(row: Row): Omit<Row, 'createdAt'> & { createdAt: string } {
  return { ...row, createdAt: row.createdAt.toISOString() };
}

/** Without a number: the live version, or the latest while none is live. */
export async function findProfileVersion(
  db: Queryable,
  id: string,
  version?: number,
): Promise<ProfileView | undefined> {
  const sql = `SELECT ${SUMMARY}, v.definition, v.source FROM ${VERSIONS} WHERE p.id = $1 AND v.version = coalesce($2, ${CURRENT})`;
  return (await db.query<Stored<ProfileView>>(sql, [id, version])).map(toView)[0];
}

export async function listProfiles(db: Queryable, after: string, take: number): Promise<ProfileSummary[]> {
  const sql = `SELECT ${SUMMARY} FROM ${VERSIONS} WHERE p.id > $1 AND v.version = ${CURRENT} ORDER BY p.id LIMIT $2`;
  return (await db.query<Stored<ProfileSummary>>(sql, [after, take])).map(toView);
}

export async function listProfileVersions(
  db: Queryable,
  id: string,
  after: number,
  take: number,
): Promise<ProfileSummary[]> {
  const sql = `SELECT ${SUMMARY} FROM ${VERSIONS} WHERE p.id = $1 AND v.version > $2 ORDER BY v.version LIMIT $3`;
  return (await db.query<Stored<ProfileSummary>>(sql, [id, after, take])).map(toView);
}

export type ProfileState = Pick<Profile, 'liveVersion' | 'latestVersion' | 'publishedThrough' | 'deleted' | 'canary'>;
export type NewProfileState = Omit<ProfileState, 'publishedThrough' | 'canary'>;

/** Locks the profile for an edit. One that does not exist comes back as deleted, at version 0. */
export async function lockProfile(tx: Queryable, id: string): Promise<ProfileState> {
  const [row] = await tx.query<ProfileState>(
    `INSERT INTO stepwell.profiles (tenant_id, id, latest_version, deleted) VALUES ($1, $2, 0, true)
     ON CONFLICT (tenant_id, id) DO UPDATE SET deleted = profiles.deleted
     RETURNING live_version AS "liveVersion", latest_version AS "latestVersion", published_through AS "publishedThrough", deleted, canary`,
    [tx.tenantId, id],
  );
  return row as ProfileState;
}

/** A canary is measured against the live version, so it ends when that changes. */
export async function setProfileState(tx: Queryable, id: string, state: NewProfileState): Promise<void> {
  const sql = `
    WITH live AS (UPDATE stepwell.profile_versions SET was_live = true WHERE profile_id = $1 AND version = $2 AND NOT was_live)
    UPDATE stepwell.profiles SET live_version = $2, latest_version = $3, deleted = $4,
      published_through = greatest(published_through, $2), canary = CASE WHEN live_version = $2 THEN canary END
    WHERE id = $1`;
  await tx.query(sql, [id, state.liveVersion, state.latestVersion, state.deleted]);
}

export async function setCanary(tx: Queryable, id: string, canary: Canary | null): Promise<void> {
  await tx.query('UPDATE stepwell.profiles SET canary = $2 WHERE id = $1', [id, canary && JSON.stringify(canary)]);
}

export async function insertProfileVersion(
  tx: Queryable,
  id: string,
  version: number,
  source: string,
  definition: ProfileDefinition,
): Promise<void> {
  await tx.query(
    `INSERT INTO stepwell.profile_versions (tenant_id, profile_id, version, source, definition, expose_steps, created_at)
     VALUES ($1, $2, $3, $4, $5, $6, now())`,
    [tx.tenantId, id, version, source, JSON.stringify(definition), definition.exposeSteps ?? false],
  );
}

export async function liveDefinitions(db: Queryable): Promise<ProfileDefinition[]> {
  const sql = `SELECT v.definition FROM ${VERSIONS} WHERE v.version = p.live_version ORDER BY p.id LIMIT 100`;
  return (await db.query<{ definition: ProfileDefinition }>(sql)).map(({ definition }) => definition);
}

export async function profileIds(db: Queryable): Promise<string[]> {
  const rows = await db.query<{ id: string }>('SELECT id FROM stepwell.profiles WHERE NOT deleted ORDER BY id');
  return rows.map(({ id }) => id);
}

export async function liveDefinition(db: Queryable, id: string): Promise<ProfileDefinition | undefined> {
  const sql = `SELECT v.definition FROM ${VERSIONS} WHERE p.id = $1 AND v.version = p.live_version`;
  return (await db.query<{ definition: ProfileDefinition }>(sql, [id]))[0]?.definition;
}

export async function liveDescriptions(
  db: Queryable,
  ids: readonly string[],
): Promise<Map<string, string | undefined>> {
  const sql = `SELECT p.id, v.definition ->> 'description' AS description FROM ${VERSIONS}
    WHERE p.id = ANY ($1) AND v.version = p.live_version`;
  const rows = ids.length > 0 ? await db.query<{ id: string; description: string | null }>(sql, [ids]) : [];
  return new Map(rows.map(({ id, description }) => [id, description ?? undefined]));
}
