import type { ApiKey } from '../entities/access.js';
import type { Queryable } from '../scope.js';
import { type Standing, standingOf, type StoredStanding, toStanding } from '../service/standing.js';

type Key = Pick<ApiKey, 'role' | 'hash'> & { userDeletedAt: Date | null };

/** Hidden from the planner, which would otherwise find a null worth planning the statement afresh each time. */
const USER = '(SELECT $2::text)';
const FIND = `SELECT role, hash, ${standingOf(USER)} AS standing,
  (SELECT deleted_at FROM stepwell.deleted_users WHERE digest = sha256(convert_to(${USER}, 'UTF8'))) AS "userDeletedAt"
  FROM stepwell.api_keys WHERE id = $1`;

/** On the path of every request, hence plain SQL. */
export async function findKey(
  db: Queryable,
  id: string,
  user?: string,
): Promise<(Key & { standing: Standing }) | undefined> {
  const [key] = await db.query<Key & { standing: StoredStanding }>(FIND, [id, user]);
  return key && { ...key, standing: toStanding(key.standing) };
}
