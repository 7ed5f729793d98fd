import { createCipheriv, createDecipheriv, createHash, hkdfSync, randomBytes, timingSafeEqual } from 'node:crypto';
import { AgentError } from '#core';
import type { SecretKind } from '#store';

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export function sha256(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

/** What a ciphertext belongs to. It does not decrypt in another tenant's row, or under another name. */
export type SecretPlace = [tenantId: string, kind: SecretKind, name: string];

interface DerivedKeys {
  id: string;
  tokens: Uint8Array;
  storage: Uint8Array;
}

function deriveKeys(secretKey: string): DerivedKeys {
  const derive = (purpose: string): Uint8Array =>
    new Uint8Array(hkdfSync('sha256', secretKey, 'stepwell', purpose, 32));
  return {
    id: Buffer.from(derive('key id')).toString('hex', 0, 4),
    tokens: derive('user tokens'),
    storage: derive('stored secrets'),
  };
}

export function keyIdOf(ciphertext: string): string {
  return ciphertext.split('.')[1] ?? '';
}

/** The operator's keys, and those derived from the secret ones. */
export class Keyring {
  /** Of the key that encrypts. It goes with every token and ciphertext, so that the key can be rotated. */
  readonly keyId: string;
  readonly #current: DerivedKeys;
  readonly #all: Map<string | undefined, DerivedKeys>;
  readonly #operatorHash: Buffer;

  /** `otherKeys` only decrypt. */
  constructor(secretKey: string, operatorKey: string, otherKeys: readonly string[] = []) {
    this.#current = deriveKeys(secretKey);
    this.keyId = this.#current.id;
    this.#all = new Map([...otherKeys.map(deriveKeys), this.#current].map((keys) => [keys.id, keys]));
    this.#operatorHash = sha256(operatorKey);
  }

  has(keyId: string): boolean {
    return this.#all.has(keyId);
  }

  tokenKey(keyId?: string): Uint8Array {
    return (this.#all.get(keyId) ?? this.#current).tokens;
  }

  isOperatorKey(credential: string): boolean {
    return timingSafeEqual(sha256(credential), this.#operatorHash);
  }

  /** `v1.<key id>.<nonce, ciphertext and tag of AES-256-GCM>` */
  encrypt(plaintext: string, place: SecretPlace): string {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.#current.storage, nonce).setAAD(
      Buffer.from(JSON.stringify(place)),
    );
    const sealed = Buffer.concat([nonce, cipher.update(plaintext, 'utf8'), cipher.final(), cipher.getAuthTag()]);
    return `v1.${this.keyId}.${sealed.toString('base64url')}`;
  }

  decrypt(ciphertext: string, place: SecretPlace): string {
    const [, keyId, encoded = ''] = ciphertext.split('.');
    const keys = this.#all.get(keyId);
    const sealed = Buffer.from(encoded, 'base64url');
    try {
      const decipher = createDecipheriv(
        'aes-256-gcm',
        (keys ?? this.#current).storage,
        sealed.subarray(0, NONCE_BYTES),
        { authTagLength: TAG_BYTES },
      )
        .setAAD(Buffer.from(JSON.stringify(place)))
        .setAuthTag(sealed.subarray(-TAG_BYTES));
      return Buffer.concat([decipher.update(sealed.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]).toString();
    } catch {
      const reason = keys ? 'is damaged' : 'was encrypted with another STEPWELL_SECRET_KEY';
      throw new AgentError('secret_unreadable', `The stored ${place[1]} \`${place[2]}\` ${reason}. Save it again.`);
    }
  }
}
