import { v7 as uuid } from 'uuid';
import type { CheckResult, CheckSummary, NewCheck } from '#contract';
import { cleanValue, type RunError } from '#core';
import type { CheckItem } from '../entities/checks.js';
import type { Queryable } from '../scope.js';
import { lockTenantFor } from '../service/tenant-lock.js';
import { isoTime, jsonParam, whereAll } from '../sql.js';
import { IS_REAL_RUN } from './figures.js';

const SELECT = `
  SELECT id, profile_id AS profile, version, status, error, counts.*,
    ${isoTime('created_at')} AS "createdAt", ${isoTime('finished_at')} AS "finishedAt"
  FROM stepwell.checks, LATERAL (
    SELECT json_build_object('done', count(verdict), 'total', count(*)) AS progress,
      count(*) FILTER (WHERE verdict = 'passed')::int AS passed,
      count(*) FILTER (WHERE verdict = 'failed')::int AS failed,
      count(*) FILTER (WHERE verdict = 'changed')::int AS changed
    FROM stepwell.check_items WHERE check_id = id) counts`;

export async function findCheck(db: Queryable, id: string): Promise<CheckSummary | undefined> {
  return (await db.query<CheckSummary>(`${SELECT} WHERE id = $1`, [id]))[0];
}

/** One statement, so that the counts are those of the results. */
export async function readReport(
  db: Queryable,
  id: string,
): Promise<(CheckSummary & { results: CheckResult[] }) | undefined> {
  const sql = `SELECT summary.*, (
      SELECT coalesce(json_agg(result ORDER BY array_position('{changed,failed,passed,same}', verdict), position), '[]')
      FROM stepwell.check_items WHERE check_id = $1 AND verdict IS NOT NULL) AS results
    FROM (${SELECT} WHERE id = $1) summary`;
  return (await db.query<CheckSummary & { results: CheckResult[] }>(sql, [id]))[0];
}

export function listChecks(
  db: Queryable,
  filter: { profileId: string; version?: number; before?: string },
  take: number,
): Promise<CheckSummary[]> {
  const { where, params } = whereAll({
    'profile_id = ?': filter.profileId,
    'version = ?': filter.version,
    'id < ?': filter.before,
  });
  return db.query(`${SELECT} WHERE ${where} ORDER BY id DESC LIMIT $${params.length + 1}`, [...params, take]);
}

/** Others who ask wait until the transaction ends. */
export async function countUnfinishedChecks(tx: Queryable): Promise<number> {
  const [, rows] = await Promise.all([
    lockTenantFor(tx, 'checks'),
    tx.query('SELECT FROM stepwell.checks WHERE finished_at IS NULL'),
  ]);
  return rows.length;
}

/** The sample is drawn now. Gives the check's id. */
export async function insertCheck(tx: Queryable, profileId: string, { version, replay }: NewCheck): Promise<string> {
  const id = uuid();
  await tx.query(`INSERT INTO stepwell.checks VALUES ($1, $2, $3, $4, 'queued', NULL, now(), NULL)`, [
    tx.tenantId,
    id,
    profileId,
    version,
  ]);
  await tx.query(
    `WITH cases AS (
       SELECT coalesce(json_array_length(definition -> 'tests'), 0) AS count FROM stepwell.profile_versions WHERE profile_id = $3 AND version = $4
     ), sample AS (
       SELECT id FROM stepwell.runs r
       WHERE profile_id = $3 AND status IN ('completed', 'failed') AND expired_through IS NULL AND ${IS_REAL_RUN}
         AND coalesce(error ->> 'code', '') NOT IN ('rate_limited', 'budget_exceeded', 'worker_lost')
         AND ($6::text IS NULL OR (SELECT rating FROM stepwell.feedback WHERE run_id = r.id) = $6)
       ORDER BY id DESC LIMIT $5 FOR KEY SHARE
     )
     INSERT INTO stepwell.check_items (tenant_id, check_id, position, run_id)
     SELECT $1, $2::uuid, generate_series(0, count - 1), NULL FROM cases
     UNION ALL SELECT $1, $2, count + row_number() OVER (ORDER BY id DESC) - 1, id FROM cases, sample`,
    [tx.tenantId, id, profileId, version, replay?.last ?? 0, replay?.rating],
  );
  return id;
}

/** Locks the check. False when it has ended, or is gone. */
export async function markRunning(tx: Queryable, id: string): Promise<boolean> {
  const sql = `UPDATE stepwell.checks SET status = 'running' WHERE id = $1 AND finished_at IS NULL RETURNING id`;
  return (await tx.query(sql, [id])).length > 0;
}

export type OpenItem = Pick<CheckItem, 'position' | 'runId' | 'starts'>;

/** Takes the first item after that position that has no result. */
export async function beginItem(tx: Queryable, checkId: string, after: number): Promise<OpenItem | undefined> {
  const [item] = await tx.query<OpenItem>(
    `UPDATE stepwell.check_items SET starts = starts + 1 WHERE check_id = $1 AND position = (
       SELECT min(position) FROM stepwell.check_items WHERE check_id = $1 AND position > $2 AND verdict IS NULL)
     RETURNING position, run_id AS "runId", starts`,
    [checkId, after],
  );
  return item;
}

export async function endItem(tx: Queryable, checkId: string, position: number, result: CheckResult): Promise<void> {
  const verdict = result.kind === 'case' ? (result.passed ? 'passed' : 'failed') : result.changed ? 'changed' : 'same';
  await tx.query('UPDATE stepwell.check_items SET verdict = $3, result = $4 WHERE check_id = $1 AND position = $2', [
    checkId,
    position,
    verdict,
    JSON.stringify(cleanValue(result)),
  ]);
}

/**
 * One that has ended stays as it is. A completed check leaves its verdict on the version, where deleting the check cannot
 * undo it; so does a failed case, however its check ends.
 */
export async function endCheck(
  db: Queryable,
  id: string,
  status: 'completed' | 'failed' | 'cancelled',
  error: RunError | null = null,
): Promise<void> {
  await db.query(
    `WITH ended AS (
       UPDATE stepwell.checks SET status = $2, error = $3, finished_at = now() WHERE id = $1 AND finished_at IS NULL
       RETURNING profile_id, version, EXISTS (SELECT FROM stepwell.check_items WHERE check_id = $1 AND verdict = 'failed') AS has_failed
     )
     UPDATE stepwell.profile_versions v SET tests_passed = NOT has_failed FROM ended
     WHERE v.profile_id = ended.profile_id AND v.version = ended.version AND ($2 = 'completed' OR has_failed)`,
    [id, status, jsonParam(error)],
  );
}

export async function deleteCheck(tx: Queryable, id: string): Promise<void> {
  await tx.query('DELETE FROM stepwell.checks WHERE id = $1', [id]);
}
