import { Injectable } from '@nestjs/common';
import { EncryptJWT, errors, jwtDecrypt } from 'jose';
import type { RouteInput, routes, TokenView } from '#contract';
import { Database, findKey } from '#store';
import { Keyring } from '../../security/keyring.js';
import { ApiError, invalid } from '../http/api-error.js';
import { hashKey, parseKey } from './api-keys.js';
import type { Caller } from './caller.js';

const DEFAULT_TTL_SECONDS = 3600;
/** A token must fit into a header at any proxy. */
const MAX_TOKEN_LENGTH = 7000;
const ENCRYPTION = { alg: 'dir', enc: 'A256GCM' };

type Claims = Pick<Caller, 'tenantId' | 'keyId' | 'user' | 'profiles' | 'variables' | 'ownContext' | 'mintedAt'>;

export function unauthorized(detail = 'The credential is not valid, or has been revoked.'): ApiError {
  return new ApiError(401, 'unauthorized', detail);
}

export function tokenExpired(): ApiError {
  return new ApiError(401, 'token_expired', 'The token has expired.');
}

export function suspended(): ApiError {
  return new ApiError(403, 'tenant_suspended', 'The operator has suspended this tenant.');
}

export function checkActive({ standing }: Caller): void {
  if (standing.suspended) throw suspended();
}

export function bearerOf(header: string | undefined): string {
  const credential = /^Bearer +(\S.*)$/i.exec(header ?? '')?.[1];
  if (credential === undefined) throw unauthorized('Send a key or token as `Authorization: Bearer <credential>`.');
  return credential.trim();
}

/** Nothing is cached, so a revoked key stops working on every process at once. */
@Injectable()
export class Authenticator {
  constructor(
    private readonly database: Database,
    private readonly keyring: Keyring,
  ) {}

  async identify(credential: string): Promise<Caller | 'operator'> {
    if (this.keyring.isOperatorKey(credential)) return 'operator';
    const parsed = parseKey(credential);
    if (!parsed) return this.#readToken(credential);
    const key = await findKey(this.database.tenant(parsed.tenantId), parsed.keyId);
    if (key?.hash !== hashKey(credential)) throw unauthorized();
    return { ...parsed, role: key.role, standing: key.standing };
  }

  /** For a caller that was identified a while ago. Gives it as it stands now. */
  async confirm(caller: Omit<Caller, 'standing'>): Promise<Caller> {
    const { tenantId, keyId, user, mintedAt = 0, expiresAt = Infinity } = caller;
    if (expiresAt <= Date.now()) throw tokenExpired();
    const key = await findKey(this.database.tenant(tenantId), keyId, user);
    if (!key || (key.userDeletedAt ?? 0) > mintedAt) throw unauthorized();
    return { ...caller, standing: key.standing };
  }

  /** Encrypted rather than only signed: the variables are the tenant's business, not the holder's. */
  async mintToken(
    { tenantId, keyId }: Caller,
    request: RouteInput<typeof routes.createToken>['body'],
  ): Promise<TokenView> {
    const { ttlSeconds = DEFAULT_TTL_SECONDS, ...granted } = request;
    const expires = Math.ceil(Date.now() / 1000) + ttlSeconds;
    const token = await new EncryptJWT({ tenantId, keyId, mintedAt: Date.now(), ...granted } satisfies Claims)
      .setProtectedHeader({ ...ENCRYPTION, kid: this.keyring.keyId })
      .setExpirationTime(expires)
      .encrypt(this.keyring.tokenKey());
    if (token.length > MAX_TOKEN_LENGTH) {
      const message = `make the token longer than ${MAX_TOKEN_LENGTH} characters; put large values on the chat`;
      throw invalid([{ path: ['variables'], message }]);
    }
    return { token, expiresAt: new Date(expires * 1000).toISOString() };
  }

  async #readToken(token: string): Promise<Caller> {
    const algorithms = { keyManagementAlgorithms: [ENCRYPTION.alg], contentEncryptionAlgorithms: [ENCRYPTION.enc] };
    const { payload } = await jwtDecrypt<Claims>(
      token,
      ({ kid }: { kid?: string }) => this.keyring.tokenKey(kid),
      algorithms,
    ).catch((error: unknown) => {
      throw error instanceof errors.JWTExpired ? tokenExpired() : unauthorized();
    });
    const { tenantId, keyId, user, profiles, variables, ownContext, mintedAt, exp = 0 } = payload;
    return this.confirm({
      role: 'user',
      tenantId,
      keyId,
      user,
      profiles,
      variables,
      ownContext,
      mintedAt,
      expiresAt: exp * 1000,
    });
  }
}
