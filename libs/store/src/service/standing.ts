import {
  DEFAULT_TENANT_LIMITS,
  DEFAULT_USER_LIMITS,
  type TenantLimits,
  type TenantSettings,
  type UserLimits,
  type UserLimitsView,
} from '#contract';
import type { Queryable } from '../scope.js';

/** The operator's policy is an alternative to the tenant's, so the policies alone give the planner no index to use. */
export const THIS_TENANT = `current_setting('stepwell.tenant')`;

/** What a tenant, and one of its users, may do just now. */
export interface Standing {
  revision: string;
  suspended: boolean;
  limits: Required<TenantLimits>;
  /** Undefined when there is no user. */
  userLimits?: Required<UserLimits>;
  /** Whether the tenant, or any of its users, may have a budget. */
  mayHaveBudget: boolean;
}

export interface StoredStanding extends Pick<Standing, 'revision' | 'suspended'> {
  limits: TenantLimits | null;
  settings: TenantSettings | null;
  user: string | null;
  own: UserLimits | null;
  hasUserLimits: boolean;
}

/** An expression, so that it costs the statements of every request and claim no round trip. */
export function standingOf(user: string): string {
  return `(
    SELECT json_build_object('revision', revision, 'suspended', suspended, 'limits', limits, 'settings', settings, 'user', ${user},
      'own', (SELECT u.limits FROM stepwell.user_limits u WHERE u.user_id = ${user}), 'hasUserLimits', EXISTS (SELECT FROM stepwell.user_limits))
    FROM stepwell.tenants WHERE id = ${THIS_TENANT})`;
}

export function hasBudget({ tokensPerMonth, usdPerMonth }: UserLimits = {}): boolean {
  return typeof (tokensPerMonth ?? usdPerMonth) === 'number';
}

export function toStanding({
  revision,
  suspended,
  settings,
  user,
  own,
  hasUserLimits,
  ...stored
}: StoredStanding): Standing {
  const limits = { ...DEFAULT_TENANT_LIMITS, ...stored.limits };
  return {
    revision,
    suspended,
    limits,
    userLimits: user === null ? undefined : { ...DEFAULT_USER_LIMITS, ...settings?.userLimits, ...own },
    mayHaveBudget: hasUserLimits || hasBudget(limits) || hasBudget(settings?.userLimits),
  };
}

const READ = `SELECT ${standingOf('$1::text')} AS standing`;

/** Undefined when the tenant is gone. */
export async function readStanding(db: Queryable, user?: string): Promise<Standing | undefined> {
  const [row] = await db.query<{ standing: StoredStanding | null }>(READ, [user]);
  return row?.standing ? toStanding(row.standing) : undefined;
}

export async function readSettings(db: Queryable): Promise<TenantSettings> {
  const [row] = await db.query<Pick<StoredStanding, 'settings'>>(
    `SELECT settings FROM stepwell.tenants WHERE id = ${THIS_TENANT}`,
  );
  return row?.settings ?? {};
}

export async function listUserLimits(db: Queryable, after: string, take: number): Promise<UserLimitsView[]> {
  const rows = await db.query<{ user: string; limits: UserLimits }>(
    'SELECT user_id AS user, limits FROM stepwell.user_limits WHERE user_id > $1 ORDER BY user_id LIMIT $2',
    [after, take],
  );
  return rows.map(({ user, limits }) => ({ user, ...limits }));
}

export async function setUserLimits(tx: Queryable, user: string, limits: UserLimits | undefined): Promise<void> {
  await (limits
    ? tx.query(
        'INSERT INTO stepwell.user_limits VALUES ($1, $2, $3) ON CONFLICT (tenant_id, user_id) DO UPDATE SET limits = $3',
        [tx.tenantId, user, JSON.stringify(limits)],
      )
    : tx.query('DELETE FROM stepwell.user_limits WHERE user_id = $1', [user]));
}
