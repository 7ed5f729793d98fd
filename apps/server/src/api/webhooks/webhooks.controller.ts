import { Controller } from '@nestjs/common';
import type { DeliveryView, Page, WebhookView } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { WebhooksService } from './webhooks.service.js';

@Controller()
export class WebhooksController {
  constructor(private readonly webhooks: WebhooksService) {}

  @Endpoint('createWebhook')
  create(@Input() { caller, body, idempotency }: Call<'createWebhook'>): Promise<WebhookView> {
    return this.webhooks.create(caller, body, idempotency);
  }

  @Endpoint('listDeliveries')
  listDeliveries(@Input() { caller, params, query }: Call<'listDeliveries'>): Promise<Page<DeliveryView>> {
    return this.webhooks.listDeliveries(caller.tenantId, params.id, query);
  }

  @Endpoint('retryDelivery')
  retry(@Input() { caller, params }: Call<'retryDelivery'>): Promise<DeliveryView> {
    return this.webhooks.retry(caller.tenantId, { webhookId: params.id, deliveryId: params.deliveryId });
  }

  @Endpoint('listWebhooks')
  list(@Input() { caller, query }: Call<'listWebhooks'>): Promise<Page<WebhookView>> {
    return this.webhooks.list(caller.tenantId, query);
  }

  @Endpoint('getWebhook')
  get(@Input() { caller, params }: Call<'getWebhook'>): Promise<WebhookView> {
    return this.webhooks.get(caller.tenantId, params.id);
  }

  @Endpoint('updateWebhook')
  update(@Input() { caller, params, body }: Call<'updateWebhook'>): Promise<WebhookView> {
    return this.webhooks.update(caller, params.id, body);
  }

  @Endpoint('deleteWebhook')
  delete(@Input() { caller, params }: Call<'deleteWebhook'>): Promise<void> {
    return this.webhooks.delete(caller, params.id);
  }
}
