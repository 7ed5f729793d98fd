import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import type { Page, SecretView } from '#contract';
import { type Actor, audit, Database, reviseTenant, Secret } from '#store';
import { Keyring } from '../../security/keyring.js';
import { found, notFound } from '../http/api-error.js';
import { type PageQuery, toPage } from '../http/paging.js';

function toView({ name, updatedAt }: Secret): SecretView {
  return { name, updatedAt: updatedAt.toISOString() };
}

@Injectable()
export class SecretsService {
  constructor(
    private readonly database: Database,
    private readonly keyring: Keyring,
  ) {}

  put(actor: Actor, name: string, value: string): Promise<SecretView> {
    const { tenantId } = actor;
    const secret = {
      tenantId,
      name,
      ciphertext: this.keyring.encrypt(value, [tenantId, 'secret', name]),
      updatedAt: new Date(),
    };
    return this.database.tenant(tenantId).transaction(async (tx) => {
      await reviseTenant(tx);
      await tx.manager.upsert(Secret, secret, ['tenantId', 'name']);
      await audit(tx, actor, 'secret.saved', name);
      return toView(secret);
    });
  }

  list(tenantId: string, query: PageQuery): Promise<Page<SecretView>> {
    const where = { name: MoreThan(query.after ?? '') };
    return this.database.tenant(tenantId).transaction(({ manager }) =>
      toPage(
        query,
        async (take) => (await manager.find(Secret, { where, order: { name: 'ASC' }, take })).map(toView),
        ({ name }) => name,
      ),
    );
  }

  get(tenantId: string, name: string): Promise<SecretView> {
    return this.database
      .tenant(tenantId)
      .transaction(async ({ manager }) => toView(found(await manager.findOneBy(Secret, { name }), 'secret')));
  }

  delete(actor: Actor, name: string): Promise<void> {
    return this.database.tenant(actor.tenantId).transaction(async (tx) => {
      await reviseTenant(tx);
      if (!(await tx.manager.delete(Secret, { name })).affected) throw notFound('secret');
      await audit(tx, actor, 'secret.deleted', name);
    });
  }
}
