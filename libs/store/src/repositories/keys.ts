import type { ApiKey } from '../entities/access.js';
import { Routine } from '../routines.js';
import type { Queryable } from '../scope.js';
import { type Standing, standingOf, type StoredStanding, toStanding } from '../service/standing.js';

type Key = Pick<ApiKey, 'role' | 'hash'> & { userDeletedAt: Date | null };

export const FIND_KEY = new Routine(
  'find_key',
  ['uuid', 'text'],
  'role text, hash text, standing json, "userDeletedAt" timestamptz',
  `SELECT role, hash, ${standingOf('$2::text')} AS standing,
     (SELECT deleted_at FROM stepwell.deleted_users WHERE digest = sha256(convert_to($2, 'UTF8'))) AS "userDeletedAt"
   FROM stepwell.api_keys WHERE id = $1`,
);

export async function findKey(
  db: Queryable,
  id: string,
  user?: string,
): Promise<(Key & { standing: Standing }) | undefined> {
  const [key] = await db.query<Key & { standing: StoredStanding }>(FIND_KEY, [id, user]);
  return key && { ...key, standing: toStanding(key.standing) };
}
