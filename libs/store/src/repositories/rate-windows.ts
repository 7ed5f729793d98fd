import type { Queryable } from '../scope.js';

interface Counted {
  count: number;
  secondsLeft: number;
}

const SWEPT = `swept AS (
  DELETE FROM stepwell.rate_windows WHERE key IN (
    SELECT key FROM stepwell.rate_windows WHERE ends_at < now() - interval '1 hour' AND key <> $2
    LIMIT 10 FOR UPDATE SKIP LOCKED))`;
const COUNTED = 'count, extract(epoch FROM ends_at - now())::float AS "secondsLeft"';

/** Counts a run in its key's window. Repeating the statement after a lost connection counts it no second time. */
export async function countRun(db: Queryable, key: string, runId: string, windowSeconds: number): Promise<Counted> {
  const [counted] = await db.query<Counted>(
    `WITH ${SWEPT}
     INSERT INTO stepwell.rate_windows AS old (tenant_id, key, count, last_run_id, ends_at)
     VALUES ($1, $2, 1, $3, now() + make_interval(secs => $4))
     ON CONFLICT (tenant_id, key) DO UPDATE SET last_run_id = $3,
       count = CASE WHEN old.ends_at <= now() THEN 1 WHEN old.last_run_id = $3 THEN old.count ELSE old.count + 1 END,
       ends_at = CASE WHEN old.ends_at <= now() THEN excluded.ends_at ELSE old.ends_at END
     RETURNING ${COUNTED}`,
    [db.tenantId, key, runId, windowSeconds],
  );
  return counted as Counted;
}

/** Takes up to `wanted` of a minute's requests, for one process to hand out. */
export async function leaseRequests(
  db: Queryable,
  key: string,
  wanted: number,
  limit: number,
): Promise<{ granted: number; secondsLeft: number }> {
  const [counted] = await db.query<Counted>(
    `WITH ${SWEPT}
     INSERT INTO stepwell.rate_windows AS old (tenant_id, key, count, last_run_id, ends_at)
     VALUES ($1, $2, $3, gen_random_uuid(), now() + interval '1 minute')
     ON CONFLICT (tenant_id, key) DO UPDATE SET count = CASE WHEN old.ends_at <= now() THEN 0 ELSE least(old.count, $4::bigint) END + $3,
       ends_at = CASE WHEN old.ends_at <= now() THEN excluded.ends_at ELSE old.ends_at END
     RETURNING ${COUNTED}`,
    [db.tenantId, key, wanted, limit],
  );
  const { count, secondsLeft } = counted as Counted;
  return { granted: Math.max(0, Math.min(wanted, limit - count + wanted)), secondsLeft };
}
