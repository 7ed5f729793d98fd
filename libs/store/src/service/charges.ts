import type { Queryable } from '../scope.js';
import { type Standing, standingOf, type StoredStanding, toStanding } from './standing.js';
import { lockTenantFor } from './tenant-lock.js';

/** A reservation that its worker has not extended for this long no longer counts. */
export const HOLD_SECONDS = 12;

const TODAY = `(now() AT TIME ZONE 'UTC')::date`;
const THIS_MONTH = `date_trunc('month', now() AT TIME ZONE 'UTC')::date`;

/** One model call. Saving it again replaces it, so a reservation is settled under its own id. */
export interface Charge {
  id: string;
  /** Empty for none. */
  profile: string;
  user: string;
  model: string;
  inputTokens: number;
  outputTokens: number;
  cachedInputTokens?: number;
  costUsd: number | null;
  isHeld?: boolean;
}

/** `tenant` is a row source with a `tenant_id`. Where it has no row, nothing is saved. */
export function savingCharges(parameter: string, tenant: string): string {
  return `
    INSERT INTO stepwell.charges (tenant_id, id, day, profile_id, model, user_id, input_tokens, output_tokens, cached_tokens, cost_usd, held_until, updated_at)
    SELECT tenant_id, c.id, ${TODAY}, c.profile, left(c.model, 300), c.user, "inputTokens", "outputTokens", coalesce("cachedInputTokens", 0), "costUsd",
      CASE WHEN "isHeld" THEN now() + interval '${HOLD_SECONDS} seconds' END, now()
    FROM ${tenant}, json_to_recordset(${parameter}) AS c (
      id uuid, profile text, model text, "user" text, "inputTokens" numeric, "outputTokens" numeric, "cachedInputTokens" numeric, "costUsd" numeric, "isHeld" boolean)
    ON CONFLICT (tenant_id, id) DO UPDATE SET input_tokens = excluded.input_tokens, output_tokens = excluded.output_tokens,
      cached_tokens = excluded.cached_tokens, cost_usd = excluded.cost_usd, held_until = excluded.held_until, updated_at = now()`;
}

const SAVE = savingCharges('$2', '(SELECT id AS tenant_id FROM stepwell.tenants WHERE id = $1 FOR KEY SHARE) tenant');

export async function saveCharges(db: Queryable, charges: readonly Charge[]): Promise<void> {
  if (charges.length > 0) await db.query(SAVE, [db.tenantId, JSON.stringify(charges)]);
}

export async function extendHolds(db: Queryable, ids: readonly string[]): Promise<void> {
  await db.query(
    `UPDATE stepwell.charges SET held_until = now() + interval '${HOLD_SECONDS} seconds' WHERE tenant_id = $1 AND id IN (
       SELECT id FROM stepwell.charges WHERE tenant_id = $1 AND id = ANY ($2) AND held_until IS NOT NULL FOR UPDATE SKIP LOCKED)`,
    [db.tenantId, ids],
  );
}

export interface Amount {
  tokens: number;
  usd: number;
}

/** Of this month. */
export interface Spending {
  spent: Amount;
  held: Amount;
}

export interface Balance {
  standing: Standing;
  tenant: Spending;
  user: Spending;
}

function spending(whose: string): string {
  const amount = (which: string): string =>
    `json_build_object('tokens', coalesce(sum(tokens) FILTER (WHERE ${whose} AND ${which}), 0), 'usd', coalesce(sum(cost_usd) FILTER (WHERE ${whose} AND ${which}), 0))`;
  return `json_build_object('spent', ${amount('NOT is_held')}, 'held', ${amount('is_held')})`;
}

const BALANCE = `
  SELECT ${standingOf('$2::text')} AS standing, ${spending('is_tenants')} AS tenant, ${spending('user_id = $2')} AS user
  FROM (
    SELECT user_id, user_id = '' AS is_tenants, false AS is_held, tokens, cost_usd
    FROM stepwell.usage_months WHERE user_id IN ('', $2) AND month = ${THIS_MONTH}
    UNION ALL
    SELECT user_id, true, held_until IS NOT NULL, input_tokens + output_tokens, cost_usd
    FROM stepwell.charges WHERE tenant_id = $1 AND id IS DISTINCT FROM $3 AND day >= ${THIS_MONTH} AND coalesce(held_until > now(), true)
  ) parts`;

/** Undefined when the tenant is gone. */
export async function readBalance(
  db: Queryable,
  user: string | undefined,
  exceptId?: string,
): Promise<Balance | undefined> {
  const [row] = await db.query<Omit<Balance, 'standing'> & { standing: StoredStanding | null }>(BALANCE, [
    db.tenantId,
    user,
    exceptId,
  ]);
  return row?.standing ? { ...row, standing: toStanding(row.standing) } : undefined;
}

/** The balance stays as it is, or falls, until the transaction ends. `settled` are saved first. */
export async function lockBalance(
  tx: Queryable,
  user: string | undefined,
  id: string,
  settled: readonly Charge[],
): Promise<Balance | undefined> {
  return (await Promise.all([lockTenantFor(tx, 'budget'), saveCharges(tx, settled), readBalance(tx, user, id)]))[2];
}
