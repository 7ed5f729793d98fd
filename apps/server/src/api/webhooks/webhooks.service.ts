import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import { NIL, v7 as uuid } from 'uuid';
import { type DeliveryView, type Page, WEBHOOK_EVENTS, type WebhookView } from '#contract';
import {
  type Actor,
  audit,
  Database,
  type DeliveryKey,
  listDeliveries,
  reviseTenant,
  type Transaction,
  updateDelivery,
  Webhook,
} from '#store';
import { Bus } from '../../events/bus.js';
import { Keyring } from '../../security/keyring.js';
import { ApiError, found, invalid, notFound } from '../http/api-error.js';
import { type Idempotency, once } from '../http/idempotency.js';
import { afterUuid, type PageQuery, toPage } from '../http/paging.js';

const MAX_WEBHOOKS = 10;

type Fields = Partial<Pick<WebhookView, 'url' | 'events'>>;

function toView({ id, url, events, createdAt }: Webhook): WebhookView {
  return { id, url, events, createdAt: createdAt.toISOString() };
}

async function viewOf({ manager }: Transaction, id: string): Promise<WebhookView> {
  return toView(found(await manager.findOneBy(Webhook, { id }), 'webhook'));
}

/** For the audit log, since some receivers put a secret into their path. */
function originOf(url: string): string {
  if (URL.canParse(url)) return new URL(url).origin;
  throw invalid([{ path: ['url'], message: 'is not a valid address' }]);
}

@Injectable()
export class WebhooksService {
  constructor(
    private readonly database: Database,
    private readonly keyring: Keyring,
    private readonly bus: Bus,
  ) {}

  create(
    actor: Actor,
    { url, events = [...WEBHOOK_EVENTS] }: Fields & { url: string },
    key: Idempotency,
  ): Promise<WebhookView> {
    const { tenantId } = actor;
    const origin = originOf(url);
    return this.database.tenant(tenantId).transaction((tx) => {
      const make = async (): Promise<WebhookView> => {
        await reviseTenant(tx);
        if ((await tx.manager.count(Webhook)) >= MAX_WEBHOOKS)
          throw new ApiError(409, 'too_many_webhooks', `A tenant has at most ${MAX_WEBHOOKS} webhooks.`);
        const [id, secret] = [uuid(), `whsec_${randomBytes(32).toString('base64')}`];
        const webhook = {
          tenantId,
          id,
          url,
          events,
          ciphertext: this.keyring.encrypt(secret, [tenantId, 'webhook', id]),
          createdAt: new Date(),
        };
        await tx.manager.insert(Webhook, webhook);
        await audit(tx, actor, 'webhook.created', id, { origin, events });
        return { ...toView(webhook), secret };
      };
      return once(tx, key, { make, note: ({ id }) => id, repeat: (id) => viewOf(tx, id) });
    });
  }

  list(tenantId: string, query: PageQuery): Promise<Page<WebhookView>> {
    const where = { id: MoreThan(afterUuid(query) ?? NIL) };
    const fetch = (take: number): Promise<WebhookView[]> =>
      this.database
        .tenant(tenantId)
        .transaction(async ({ manager }) =>
          (await manager.find(Webhook, { where, order: { id: 'ASC' }, take })).map(toView),
        );
    return toPage(query, fetch, ({ id }) => id);
  }

  get(tenantId: string, id: string): Promise<WebhookView> {
    return this.database.tenant(tenantId).transaction((tx) => viewOf(tx, id));
  }

  update(actor: Actor, id: string, changes: Fields): Promise<WebhookView> {
    return this.database.tenant(actor.tenantId).transaction(async (tx) => {
      const view = { ...(await viewOf(tx, id)), ...changes };
      const { url, events } = view;
      await tx.manager.update(Webhook, { id }, { url, events });
      await audit(tx, actor, 'webhook.changed', id, { origin: originOf(url), events });
      return view;
    });
  }

  delete(actor: Actor, id: string): Promise<void> {
    return this.database.tenant(actor.tenantId).transaction(async (tx) => {
      if (!(await tx.manager.delete(Webhook, { id })).affected) throw notFound('webhook');
      await audit(tx, actor, 'webhook.deleted', id);
    });
  }

  async listDeliveries(
    tenantId: string,
    webhookId: string,
    query: PageQuery & { status?: string },
  ): Promise<Page<DeliveryView>> {
    await this.get(tenantId, webhookId);
    const filter = { webhookId, status: query.status, before: afterUuid(query) };
    return toPage(
      query,
      (take) => listDeliveries(this.database.tenant(tenantId), filter, take),
      ({ id }) => id,
    );
  }

  async retry(tenantId: string, key: DeliveryKey): Promise<DeliveryView> {
    const [delivery] = await this.database.tenant(tenantId).transaction(async (tx) => {
      await updateDelivery(tx, this.database.queue.webhooks, key, {
        status: 'pending',
        nextAttemptAt: new Date().toISOString(),
      });
      return listDeliveries(tx, { webhookId: key.webhookId, id: key.deliveryId }, 1);
    });
    this.bus.publish({ type: 'webhook' });
    return found(delivery, 'delivery');
  }
}
