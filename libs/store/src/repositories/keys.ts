import type { ApiKey } from '../entities/access.js';
import { Routine } from '../routines.js';
import type { Queryable } from '../scope.js';
import { type Standing, standingOf, type StoredStanding, toStanding } from '../service/standing.js';

type Key = Pick<ApiKey, 'role' | 'hash'> & {
  /** In milliseconds. */
  userDeletedAt: number | null;
};

export const FIND_KEY = new Routine<{ id: string; user?: string }, Key & { standing: StoredStanding }>({
  name: 'find_key',
  types: { id: 'uuid', user: 'text' },
  body: `SELECT json_build_object('role', role, 'hash', hash, 'standing', ${standingOf('$2')}, 'userDeletedAt', (
      SELECT floor(extract(epoch FROM deleted_at) * 1000) FROM stepwell.deleted_users WHERE digest = sha256(convert_to($2, 'UTF8'))))
    INTO result FROM stepwell.api_keys WHERE id = $1;`,
});

export async function findKey(
  db: Queryable,
  id: string,
  user?: string,
): Promise<(Key & { standing: Standing }) | undefined> {
  const key = await db.call(FIND_KEY, { id, user });
  return key && { ...key, standing: toStanding(key.standing) };
}
