import type { Queryable } from '../scope.js';

const IDEMPOTENCY_HOURS = 24;

const FRESH = `created_at > now() - interval '${IDEMPOTENCY_HOURS} hours'`;

/** Both are hashes. */
export interface IdempotentRequest {
  key: string;
  body: string;
}

export interface EarlierRequest {
  body: string;
  /** What that request made: ids, and never a credential. */
  made: unknown;
}

/**
 * Takes the key for this transaction, or gives the request that has it. One that is still under way is waited for, so
 * a key and what it made always commit together.
 */
export async function claimKey(tx: Queryable, { key, body }: IdempotentRequest): Promise<EarlierRequest | undefined> {
  const taken = await tx.query(
    `WITH swept AS (
       DELETE FROM stepwell.idempotency_keys WHERE key IN (
         SELECT key FROM stepwell.idempotency_keys WHERE NOT (${FRESH}) AND key <> $2 LIMIT 10 FOR UPDATE SKIP LOCKED)
     )
     INSERT INTO stepwell.idempotency_keys AS old (tenant_id, key, body, created_at) VALUES ($1, $2, $3, now())
     ON CONFLICT (tenant_id, key) DO UPDATE SET body = $3, made = NULL, created_at = now() WHERE NOT (old.${FRESH})
     RETURNING key`,
    [tx.tenantId, key, body],
  );
  return taken.length > 0 ? undefined : findRequest(tx, key);
}

export async function findRequest(db: Queryable, key: string): Promise<EarlierRequest | undefined> {
  return (
    await db.query<EarlierRequest>(`SELECT body, made FROM stepwell.idempotency_keys WHERE key = $1 AND ${FRESH}`, [
      key,
    ])
  )[0];
}

export async function recordMade(tx: Queryable, key: string, made: unknown): Promise<void> {
  await tx.query('UPDATE stepwell.idempotency_keys SET made = $2 WHERE key = $1', [key, JSON.stringify(made)]);
}
