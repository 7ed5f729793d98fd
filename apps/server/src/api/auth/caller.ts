import type { KeyRole } from '#contract';
import type { JsonObject } from '#core';
import type { Actor, OwnerFilter, Standing } from '#store';
import type { Audience } from '../../events/audience.js';

/** Who is calling, inside one tenant. `user`, `profiles`, `variables`, `ownContext` and the times come from a user token. */
export interface Caller extends OwnerFilter {
  tenantId: string;
  role: KeyRole | 'user';
  /** The key itself, or the one that minted the token. */
  keyId: string;
  variables?: JsonObject;
  ownContext?: boolean;
  expiresAt?: number;
  mintedAt?: number;
  /** As of its latest request or frame. */
  standing: Standing;
  /** Of the span that its request or frame has. */
  traceparent?: string;
}

export function operatorIn(tenantId: string): Actor {
  return { tenantId, role: 'operator' };
}

export function mayUseProfile(caller: Caller, profileId: string): boolean {
  return caller.profiles?.includes(profileId) ?? true;
}

/** The database keeps tenants apart; this keeps a tenant's users apart, and from the insides that are sub-agents' runs. */
export function ownedBy<Owned extends { userId: string | null; profileId: string; ancestors?: unknown }>(
  caller: Caller,
  row: Owned | undefined,
): Owned | undefined {
  const isOwn =
    row &&
    (caller.role !== 'user' || (row.userId === caller.user && !row.ancestors)) &&
    mayUseProfile(caller, row.profileId);
  return isOwn ? row : undefined;
}

/** The caller's own limits with the filter that it asks for. A filter outside those limits matches nothing. */
export function ownerFilter(caller: Caller, { user, profile }: { user?: string; profile?: string }): OwnerFilter {
  if (caller.role === 'user' && (user ?? caller.user) !== caller.user) return { profiles: [] };
  const profiles = profile === undefined ? caller.profiles : [profile].filter((id) => mayUseProfile(caller, id));
  return { user: caller.user ?? user, profiles };
}

export function audienceOf({ role }: Caller): Audience {
  return role === 'user' ? 'user' : 'tenant';
}
