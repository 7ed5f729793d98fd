import type { FeedbackView, Rating } from '#contract';
import type { Queryable } from '../scope.js';
import { isoTime, whereAll } from '../sql.js';

export interface FeedbackFilter {
  runId?: string;
  profileId?: string;
  version?: number;
  rating?: Rating;
  before?: string;
}

export function listFeedback(db: Queryable, filter: FeedbackFilter, take: number): Promise<FeedbackView[]> {
  const { where, params } = whereAll({
    'run_id = ?': filter.runId,
    'profile_id = ?': filter.profileId,
    'profile_version = ?': filter.version,
    'rating = ?': filter.rating,
    'run_id < ?': filter.before,
  });
  return db.query(
    `SELECT run_id AS "runId", profile_version AS "profileVersion", rating, comment, ${isoTime('created_at')} AS "createdAt"
     FROM stepwell.feedback, LATERAL (SELECT profile_id, profile_version FROM stepwell.runs WHERE id = run_id LIMIT 1) r
     WHERE ${where} ORDER BY run_id DESC LIMIT $${params.length + 1}`,
    [...params, take],
  );
}

/** It does nothing when the run has gone meanwhile. */
export async function setFeedback(
  db: Queryable,
  runId: string,
  rating: Rating,
  comment: string | undefined,
): Promise<void> {
  await db.query(
    `INSERT INTO stepwell.feedback SELECT tenant_id, id, $2, $3, now() FROM stepwell.runs WHERE id = $1 FOR KEY SHARE
     ON CONFLICT (tenant_id, run_id) DO UPDATE SET rating = $2, comment = $3, created_at = now()`,
    [runId, rating, comment],
  );
}

export async function deleteFeedback(db: Queryable, runId: string): Promise<boolean> {
  return (await db.query('DELETE FROM stepwell.feedback WHERE run_id = $1 RETURNING run_id', [runId])).length > 0;
}
