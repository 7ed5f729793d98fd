import type { Queryable } from '../scope.js';

const PLACES = {
  provider: { table: 'providers', name: 'name', column: 'credentials' },
  secret: { table: 'secrets', name: 'name', column: 'ciphertext' },
  webhook: { table: 'webhooks', name: 'id::text', column: 'ciphertext' },
  'shared provider': { table: 'shared_providers', name: 'name', column: 'credentials' },
} as const;

export type SecretKind = keyof typeof PLACES;

export interface StoredSecret {
  kind: SecretKind;
  name: string;
  ciphertext: string;
}

/** A tenant's, or with none the operator's. */
export async function listCiphertexts(db: Queryable): Promise<StoredSecret[]> {
  const places = Object.entries(PLACES).filter(([kind]) => (kind === 'shared provider') === (db.tenantId === ''));
  return db.query(
    places
      .map(
        ([kind, { table, name, column }]) =>
          `SELECT '${kind}' AS kind, ${name} AS name, ${column} AS ciphertext FROM stepwell.${table} WHERE ${column} IS NOT NULL`,
      )
      .join(' UNION ALL '),
  );
}

/** One that has been saved again meanwhile stays as it is. */
export async function replaceCiphertext(tx: Queryable, old: StoredSecret, ciphertext: string): Promise<void> {
  const { table, name, column } = PLACES[old.kind];
  await tx.query(`UPDATE stepwell.${table} SET ${column} = $3 WHERE ${name} = $1 AND ${column} = $2`, [
    old.name,
    old.ciphertext,
    ciphertext,
  ]);
}
