import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import { NIL } from 'uuid';
import type { KeyRole, KeyView, Page } from '#contract';
import { type Actor, ApiKey, audit, Database, reviseTenant, type Transaction } from '#store';
import { Bus } from '../../events/bus.js';
import { generateKey, hashKey } from '../auth/api-keys.js';
import { ApiError, found } from '../http/api-error.js';
import { type Idempotency, once } from '../http/idempotency.js';
import { afterUuid, type PageQuery, toPage } from '../http/paging.js';

export interface NewKey {
  id: string;
  /** Missing from a repeated reply, since it is never stored. */
  apiKey?: string;
}

export async function insertKey(
  { manager, tenantId }: Transaction,
  role: KeyRole,
  name: string | null,
): Promise<NewKey> {
  const { id, apiKey } = generateKey(tenantId);
  await manager.insert(ApiKey, { tenantId, id, role, name, hash: hashKey(apiKey), createdAt: new Date() });
  return { id, apiKey };
}

export function createKeyOnce(tx: Transaction, key: Idempotency, make: () => Promise<NewKey>): Promise<NewKey> {
  return once(tx, key, { make, note: ({ id }) => id, repeat: (id) => ({ id }) });
}

function toView({ id, role, name, createdAt }: ApiKey): KeyView {
  return { id, role, name, createdAt: createdAt.toISOString() };
}

@Injectable()
export class KeysService {
  constructor(
    private readonly database: Database,
    private readonly bus: Bus,
  ) {}

  create(actor: Actor, { role, name }: { role: KeyRole; name?: string }, key: Idempotency): Promise<NewKey> {
    return this.database.tenant(actor.tenantId).transaction((tx) =>
      createKeyOnce(tx, key, async () => {
        const made = await insertKey(tx, role, name ?? null);
        await audit(tx, actor, 'key.created', made.id, { role, name });
        return made;
      }),
    );
  }

  /** A token is stored nowhere, so a repeated request gets a new one; only its body is held to the first. */
  async checkTokenRequest(tenantId: string, key: Idempotency): Promise<void> {
    if (!key) return;
    const steps = { make: async () => null, note: () => null, repeat: () => null };
    await this.database.tenant(tenantId).transaction((tx) => once(tx, key, steps));
  }

  list(tenantId: string, query: PageQuery): Promise<Page<KeyView>> {
    const where = { id: MoreThan(afterUuid(query) ?? NIL) };
    return this.database.tenant(tenantId).transaction(({ manager }) =>
      toPage(
        query,
        async (take) => (await manager.find(ApiKey, { where, order: { id: 'ASC' }, take })).map(toView),
        ({ id }) => id,
      ),
    );
  }

  get(tenantId: string, id: string): Promise<KeyView> {
    return this.database
      .tenant(tenantId)
      .transaction(async ({ manager }) => toView(found(await manager.findOneBy(ApiKey, { id }), 'key')));
  }

  rename(actor: Actor, id: string, name: string | null): Promise<KeyView> {
    return this.database.tenant(actor.tenantId).transaction(async (tx) => {
      await tx.manager.update(ApiKey, { id }, { name });
      const key = found(await tx.manager.findOneBy(ApiKey, { id }), 'key');
      await audit(tx, actor, 'key.renamed', id, { name });
      return toView(key);
    });
  }

  async revoke(actor: Actor, id: string): Promise<void> {
    const { tenantId } = actor;
    await this.database.tenant(tenantId).transaction(async (tx) => {
      await reviseTenant(tx);
      const { role } = found(await tx.manager.findOneBy(ApiKey, { id }), 'key');
      if (role === 'admin' && (await tx.manager.countBy(ApiKey, { role })) === 1) {
        throw new ApiError(
          409,
          'last_admin_key',
          'This is the only admin key, and nobody else can issue one. Create another first.',
        );
      }
      await tx.manager.delete(ApiKey, { id });
      await audit(tx, actor, 'key.revoked', id, { role });
    });
    this.bus.publish({ type: 'revoked', tenantId, keyId: id });
  }
}
