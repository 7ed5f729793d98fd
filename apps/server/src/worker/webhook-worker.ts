import { Injectable } from '@nestjs/common';
import type { DeliveryAttempt } from '#contract';
import { hasPassed, messageOf } from '#core';
import {
  Database,
  type DeliveryKey,
  findPendingDelivery,
  type PendingDelivery,
  updateDelivery,
  type WebhookJob,
} from '#store';
import { TenantSetups } from '../catalog/tenant-setups.js';
import { Bus } from '../events/bus.js';
import { Lifecycle } from '../lifecycle.js';
import { Log } from '../log.js';
import { Keyring } from '../security/keyring.js';
import { Telemetry } from '../telemetry/telemetry.js';
import { JobPump } from './job-pump.js';

const CAPACITY = 200;
const TIME_LIMIT_SECONDS = 15;
const GRACE_MS = 2000;
/** After each failed attempt: a little more than a day in all. */
const RETRY_SECONDS = [1, 5, 30, 300, 1800, 7200, 18_000, 36_000, 36_000];

/** Sends deliveries, signed as Standard Webhooks has it. One that is cut short is sent again, under the same id. */
@Injectable()
export class WebhookWorker {
  readonly #pump: JobPump<DeliveryKey>;

  constructor(
    private readonly database: Database,
    private readonly setups: TenantSetups,
    private readonly keyring: Keyring,
    private readonly bus: Bus,
    private readonly telemetry: Telemetry,
    lifecycle: Lifecycle,
    log: Log,
  ) {
    const handler = { advance: this.#advance.bind(this), callOthers: () => bus.send({ type: 'webhook' }) };
    this.#pump = new JobPump(database.queue.webhooks, handler, lifecycle, log);
  }

  run(): Promise<void> {
    this.bus.listen((message) => {
      if (message.type === 'webhook') this.#pump.wake();
      else if (message.type === 'resync') this.#pump.heartbeat();
    });
    return this.#pump.run(CAPACITY, GRACE_MS);
  }

  async #advance(job: WebhookJob, abandoned: AbortSignal): Promise<boolean> {
    const scope = this.database.tenant(job.tenantId);
    const delivery = await findPendingDelivery(scope, job);
    // A job that an attempt by hand has overtaken.
    if (!delivery || (job.wakeAt !== delivery.nextAttemptAt && job.wakeAt && !hasPassed(delivery.nextAttemptAt)))
      return true;
    const { fetch } = await this.setups.at(job.tenantId, delivery.tenantRevision);
    const attempt = await this.#send(job, delivery, fetch, abandoned);
    if (abandoned.aborted) return false;
    const delay =
      attempt.error === null || attempt.status === 410 ? undefined : RETRY_SECONDS[delivery.attempts.length];
    const status = attempt.error === null ? 'delivered' : delay ? 'pending' : 'failed';
    const nextAttemptAt = delay ? new Date(Date.now() + delay * 1000 * (1 + Math.random() / 10)).toISOString() : null;
    const attempts = [...delivery.attempts, attempt].slice(-2 * RETRY_SECONDS.length);
    await scope.transaction((tx) =>
      updateDelivery(tx, this.database.queue.webhooks, job, { status, attempts, nextAttemptAt }),
    );
    this.telemetry.metrics.delivery(status);
    return true;
  }

  async #send(
    job: WebhookJob,
    { url, body, ciphertext }: PendingDelivery,
    send: typeof fetch,
    abandoned: AbortSignal,
  ): Promise<DeliveryAttempt> {
    const { Webhook } = await import('standardwebhooks');
    const now = new Date();
    const outcome = (status: number | null, error: string | null): DeliveryAttempt => ({
      at: now.toISOString(),
      status,
      error,
      durationMs: Date.now() - now.getTime(),
    });
    const signal = AbortSignal.any([abandoned, AbortSignal.timeout(TIME_LIMIT_SECONDS * 1000)]);
    try {
      const secret = this.keyring.decrypt(ciphertext, [job.tenantId, 'webhook', job.webhookId]);
      const headers = {
        'content-type': 'application/json',
        'webhook-id': job.deliveryId,
        'webhook-timestamp': String(Math.floor(now.getTime() / 1000)),
        'webhook-signature': new Webhook(secret).sign(job.deliveryId, now, body),
      };
      const response = await send(url, { method: 'POST', headers, body, signal, redirect: 'manual' });
      await response.body?.cancel();
      return outcome(response.status, response.ok ? null : `The receiver answered ${response.status}.`);
    } catch (error) {
      return outcome(null, signal.aborted ? `No answer came within ${TIME_LIMIT_SECONDS} seconds.` : messageOf(error));
    }
  }
}
