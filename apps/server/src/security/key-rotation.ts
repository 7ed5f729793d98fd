import { AgentError } from '#core';
import { auditOperator, type Database, listCiphertexts, replaceCiphertext, type Scope } from '#store';
import { keyIdOf, type Keyring } from './keyring.js';

/** The ids of the keys that stored secrets may be encrypted with. */
const KEYS_IN_USE = 'secret-key-ids';

async function allScopes(database: Database): Promise<Scope[]> {
  const { crossTenant } = database;
  return [crossTenant.installation, ...(await crossTenant.tenantIds()).map((id) => database.tenant(id))];
}

/** A database from before keys were recorded may hold secrets of a key that is long gone, so one match will do. */
async function keysOfCiphertexts(database: Database, keyring: Keyring): Promise<string[]> {
  const ids = new Set<string>();
  for (const scope of await allScopes(database))
    for (const { ciphertext } of await listCiphertexts(scope)) ids.add(keyIdOf(ciphertext));
  const known = [...ids].filter((id) => keyring.has(id));
  return known.length > 0 ? known : [...ids];
}

/** Refuses a start with a key that would not read what is stored, or would write what other processes cannot read. */
export function checkSecretKeys(database: Database, keyring: Keyring, lostIds: readonly string[]): Promise<void> {
  return database.exclusively(async () => {
    const recorded =
      (await database.crossTenant.readFact(KEYS_IN_USE))?.split(',') ?? (await keysOfCiphertexts(database, keyring));
    const inUse = recorded.filter((id) => !lostIds.includes(id));
    const missing = inUse.filter((id) => !keyring.has(id));
    if (missing.length > 0) {
      throw new Error(
        `STEPWELL_SECRET_KEY is not the key that this database's secrets are encrypted with (it has the id ${keyring.keyId}; missing: ${missing.join()}). ` +
          'Set the right key, or add it to STEPWELL_OTHER_SECRET_KEYS to rotate. ' +
          `If it is lost for good, set STEPWELL_LOST_SECRET_KEYS=${missing.join()}; its secrets must then be saved again.`,
      );
    }
    await database.crossTenant.writeFact(KEYS_IN_USE, [...new Set([...inUse, keyring.keyId])].join());
  });
}

export interface Reencryption {
  keyId: string;
  reencrypted: number;
  unreadable: Array<{ tenant?: string; kind: string; name: string }>;
}

/** Safe to repeat. Afterwards a start needs only the current key. */
export async function reencrypt(database: Database, keyring: Keyring): Promise<Reencryption> {
  const result: Reencryption = { keyId: keyring.keyId, reencrypted: 0, unreadable: [] };
  for (const scope of await allScopes(database)) {
    for (const secret of await listCiphertexts(scope)) {
      const { kind, name, ciphertext } = secret;
      if (keyIdOf(ciphertext) === keyring.keyId) continue;
      try {
        const plaintext = keyring.decrypt(ciphertext, [scope.tenantId, kind, name]);
        await replaceCiphertext(scope, secret, keyring.encrypt(plaintext, [scope.tenantId, kind, name]));
        result.reencrypted++;
      } catch (error) {
        if (!(error instanceof AgentError)) throw error;
        result.unreadable.push({ tenant: scope.tenantId || undefined, kind, name });
      }
    }
  }
  const { crossTenant } = database;
  await crossTenant.writeFact(KEYS_IN_USE, keyring.keyId);
  await crossTenant.installation.transaction((tx) =>
    auditOperator(tx, 'secrets.reencrypted', keyring.keyId, { count: result.reencrypted }),
  );
  return result;
}
