import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import {
  Database,
  extendHolds,
  hasBudget,
  HOLD_SECONDS,
  isUnavailable,
  readStanding,
  type Standing,
  throughOutage,
} from '#store';
import { Bus, type BusMessage } from '../events/bus.js';
import { Lifecycle } from '../lifecycle.js';
import { Log } from '../log.js';
import { Meter, type Payer } from './meter.js';

function isBudgeted(standing: Standing | undefined): boolean {
  return hasBudget(standing?.limits) || hasBudget(standing?.userLimits);
}

/** The meters that are open in this process. It keeps their reservations alive, so those of a dead process lapse. */
@Injectable()
export class Meters implements OnModuleDestroy {
  readonly #open = new Set<Meter>();
  readonly #heartbeat = setInterval(() => this.#beat(), (HOLD_SECONDS * 1000) / 4);

  constructor(
    private readonly database: Database,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
    bus: Bus,
  ) {
    this.#heartbeat.unref();
    bus.listen((message) => this.#onMessage(message));
  }

  /** What the work has not saved itself is saved when it ends, however it ends. */
  async during<T>(
    tenantId: string,
    payer: Payer & { standing?: Standing },
    work: (meter: Meter) => Promise<T>,
  ): Promise<T> {
    const scope = this.database.tenant(tenantId);
    const meter = new Meter(
      scope,
      payer,
      isBudgeted(payer.standing ?? (await readStanding(scope, payer.user ?? undefined))),
    );
    this.#open.add(meter);
    try {
      return await work(meter);
    } finally {
      await throughOutage(
        () => meter.save(),
        () => this.lifecycle.draining.aborted,
      ).catch((err: unknown) => this.log.warn({ err, tenantId }, 'usage could not be saved'));
      this.#open.delete(meter);
    }
  }

  onModuleDestroy(): void {
    clearInterval(this.#heartbeat);
  }

  #onMessage(message: BusMessage): void {
    if (message.type !== 'limits' && message.type !== 'userDeleted') return;
    for (const meter of this.#open) {
      if (meter.scope.tenantId !== message.tenantId) continue;
      if (message.type === 'limits')
        meter.isBudgeted ||= message.hasBudget && (message.user ?? meter.user) === meter.user;
      else if (meter.user === message.user) meter.user = undefined;
    }
  }

  #beat(): void {
    const report = (err: unknown): void => {
      if (!isUnavailable(err)) this.log.warn({ err }, 'could not extend reservations');
    };
    const held = new Map<string, string[]>();
    for (const meter of this.#open) {
      if (meter.held.size === 0) continue;
      const { tenantId } = meter.scope;
      held.set(tenantId, [...(held.get(tenantId) ?? []), ...meter.held]);
      // A call that has failed may be followed by a long wait, and no commit.
      meter.save().catch(report);
    }
    for (const [tenantId, ids] of held) extendHolds(this.database.tenant(tenantId), ids).catch(report);
  }
}
