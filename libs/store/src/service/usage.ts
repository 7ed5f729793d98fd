import type { UsageGroup, UsageRow } from '#contract';
import type { Queryable } from '../scope.js';
import { whereAll } from '../sql.js';
import { THIS_TENANT } from './standing.js';
import { lockTenantFor } from './tenant-lock.js';

// Each call is a row of its own at first, since runs that all updated one total would wait for each other's commits.

const ROLLED_AT_ONCE = 10_000;
const COUNTS = ['input_tokens', 'output_tokens', 'cached_tokens', 'cost_usd', 'calls', 'unpriced_calls'];

function asDays(charges: string): string {
  return `SELECT tenant_id, day, profile_id, model, user_id, input_tokens, output_tokens, cached_tokens, coalesce(cost_usd, 0) AS cost_usd,
      1 AS calls, (cost_usd IS NULL)::int AS unpriced_calls
    FROM ${charges} WHERE tenant_id = ${THIS_TENANT} AND held_until IS NULL AND input_tokens + output_tokens > 0`;
}

function addingToDays(rows: string, user: string): string {
  return `INSERT INTO stepwell.usage_days AS old
    SELECT tenant_id, day, profile_id, model, ${user}, ${COUNTS.map((count) => `sum(${count})`).join(', ')} FROM ${rows} GROUP BY 1, 2, 3, 4, 5
    ON CONFLICT (tenant_id, day, profile_id, model, user_id) DO UPDATE SET ${COUNTS.map((count) => `${count} = old.${count} + excluded.${count}`).join(', ')}`;
}

/** A young charge stays, since its worker may save it again after a lost connection. */
const ROLL_UP = `
  WITH moved AS (
    DELETE FROM stepwell.charges WHERE tenant_id = $1 AND id IN (
      SELECT id FROM stepwell.charges
      WHERE tenant_id = $1 AND updated_at < now() - interval '30 seconds' AND coalesce(held_until < now() - interval '1 hour', true)
      LIMIT ${ROLLED_AT_ONCE} FOR UPDATE SKIP LOCKED)
    RETURNING *
  ), used AS (${asDays('moved')}
  ), days AS (${addingToDays('used', 'user_id')}
  ), months AS (
    INSERT INTO stepwell.usage_months AS old
    SELECT tenant_id, owner, date_trunc('month', day::timestamp)::date, sum(input_tokens + output_tokens), sum(cost_usd)
    FROM used, LATERAL (SELECT '' UNION SELECT user_id) owners (owner) GROUP BY 1, 2, 3
    ON CONFLICT (tenant_id, user_id, month) DO UPDATE SET tokens = old.tokens + excluded.tokens, cost_usd = old.cost_usd + excluded.cost_usd
  )
  SELECT count(*)::int AS count FROM moved`;

/** True when there may be more. */
export async function rollUpCharges(tx: Queryable): Promise<boolean> {
  const [, [moved]] = await Promise.all([
    lockTenantFor(tx, 'usage'),
    tx.query<{ count: number }>(ROLL_UP, [tx.tenantId]),
  ]);
  return moved?.count === ROLLED_AT_ONCE;
}

/** What the user has spent stays the tenant's. */
export async function anonymiseUsage(tx: Queryable, user: string): Promise<void> {
  await Promise.all([
    lockTenantFor(tx, 'usage'),
    tx.query(`UPDATE stepwell.charges SET user_id = '' WHERE tenant_id = $1 AND user_id = $2`, [tx.tenantId, user]),
    tx.query('DELETE FROM stepwell.usage_months WHERE user_id = $1', [user]),
    tx.query(
      `WITH moved AS (DELETE FROM stepwell.usage_days WHERE user_id = $1 RETURNING *) ${addingToDays('moved', `''::text`)}`,
      [user],
    ),
  ]);
}

export interface UsageFilter {
  from: string;
  to: string;
  profile?: string;
  model?: string;
  user?: string;
}

const GROUPS: Record<UsageGroup, string> = {
  day: `to_char(day, 'YYYY-MM-DD')`,
  profile: 'profile_id',
  model: 'model',
  user: 'user_id',
};

/** In the order of the groups, after the row with those values. With no groups, one row of totals. */
export async function readUsage(
  db: Queryable,
  { from, to, profile, model, user }: UsageFilter,
  groups: readonly UsageGroup[],
  after?: readonly string[],
  take = 1,
): Promise<UsageRow[]> {
  const columns = groups.map((group) => GROUPS[group]).join(', ');
  const { where, params } = whereAll({
    'day >= ?': from,
    'day <= ?': to,
    'profile_id = ?': profile,
    'model = ?': model,
    'user_id = ?': user,
    [`ARRAY[${columns}] > ?`]: after,
  });
  const sum = (count: string): string => `coalesce(sum(${count}), 0)::float`;
  const rows = await db.query<UsageRow>(
    `SELECT ${groups.map((group) => `nullif(${GROUPS[group]}, '') AS "${group}", `).join('')}
       ${sum('input_tokens')} AS "inputTokens", ${sum('output_tokens')} AS "outputTokens", ${sum('cached_tokens')} AS "cachedInputTokens",
       ${sum('round(cost_usd, 10)')} AS "costUsd", ${sum('calls')} AS calls, ${sum('unpriced_calls')} AS "unpricedCalls"
     FROM (SELECT * FROM stepwell.usage_days UNION ALL ${asDays('stepwell.charges')}) usage
     WHERE ${where} ${columns && `GROUP BY ${columns} ORDER BY ${columns}`} LIMIT $${params.length + 1}`,
    [...params, take],
  );
  return rows.map((row) => (row.calls > 0 && row.calls === row.unpricedCalls ? { ...row, costUsd: null } : row));
}
