import type { VersionFigures } from '#contract';
import type { Queryable } from '../scope.js';

const MOST_RUNS = 20_000;

/** Not a copy, and not an admin's trial of a version or a sub-agent of one. */
export const IS_REAL_RUN = `NOT r.copied AND (
  SELECT (SELECT version FROM stepwell.chats WHERE id = coalesce(c.root_chat_id, c.id)) FROM stepwell.chats c WHERE id = r.chat_id) IS NULL`;

const FIGURES = `
  WITH ended AS (
    SELECT profile_version AS version, status, usage, (usage ->> 'costUsd')::numeric AS cost,
      (SELECT rating FROM stepwell.feedback WHERE run_id = r.id),
      CASE WHEN status = 'completed' AND NOT EXISTS (
        SELECT FROM stepwell.journal WHERE run_id = r.id AND kind = 'pending' AND data ->> 'kind' <> 'task' OFFSET 0
      ) THEN extract(epoch FROM finished_at - created_at) * 1000 END AS ms
    FROM stepwell.runs r WHERE id >= $2 AND profile_id = $1 AND finished_at IS NOT NULL AND ${IS_REAL_RUN}
    ORDER BY id DESC LIMIT ${MOST_RUNS}
  )
  SELECT version, count(*)::int AS runs, count(*) FILTER (WHERE status = 'failed')::int AS failed,
    avg((status = 'failed')::int) FILTER (WHERE status <> 'cancelled')::float AS "failureRate",
    round(percentile_cont(0.5) WITHIN GROUP (ORDER BY ms)) AS "medianMs",
    round(percentile_cont(0.95) WITHIN GROUP (ORDER BY ms)) AS "p95Ms",
    coalesce(sum((usage ->> 'inputTokens')::numeric), 0)::float AS "inputTokens",
    coalesce(sum((usage ->> 'outputTokens')::numeric), 0)::float AS "outputTokens",
    sum(cost)::float AS "costUsd", round(avg(cost), 10)::float AS "costPerRunUsd",
    count(*) FILTER (WHERE rating = 'up')::int AS "thumbsUp", count(*) FILTER (WHERE rating = 'down')::int AS "thumbsDown"
  FROM ended GROUP BY version ORDER BY version DESC`;

/** A run's id begins with its time, so the primary key serves as the index. */
function firstIdAt(time: Date): string {
  return Math.max(0, time.getTime()).toString(16).padStart(12, '0').padEnd(32, '0');
}

export function readFigures(db: Queryable, profileId: string, since: Date): Promise<VersionFigures[]> {
  return db.query(FIGURES, [profileId, firstIdAt(since)]);
}
