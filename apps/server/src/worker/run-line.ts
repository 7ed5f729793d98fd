import { Injectable } from '@nestjs/common';
import { admitFromLine, Database, isUnavailable } from '#store';
import { Bus } from '../events/bus.js';
import { Lifecycle } from '../lifecycle.js';
import { Log } from '../log.js';
import { untilSpareTime } from './spare-time.js';

const AT_ONCE = 50;
/** While a tenant that has no backlog has had a run here this lately, backlogs only get the process's spare time. */
const COURTESY = { lastsMs: 10_000, atOnce: 1, longestPauseMs: 50 };

/** Lets in the chats that wait in their tenants' lines, as places come free. */
@Injectable()
export class RunLine {
  #tenants = new Set<string>();
  /** Of the tenants that are being looked at: whether to look again. */
  readonly #admitting = new Map<string, boolean>();
  #courteousUntil = 0;

  constructor(
    private readonly database: Database,
    private readonly bus: Bus,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
  ) {
    bus.listen((message) => {
      if (message.type === 'line') this.#tenants.add(message.tenantId);
    });
  }

  onJoined(tenantId: string): void {
    if (!this.#tenants.has(tenantId)) this.bus.publish({ type: 'line', tenantId });
  }

  onRunBegun(tenantId: string): void {
    if (!this.#tenants.has(tenantId)) this.#courteousUntil = performance.now() + COURTESY.lastsMs;
  }

  /** A place may have come free. */
  look(tenantId: string): void {
    if (!this.#tenants.has(tenantId)) return;
    const isUnderWay = this.#admitting.has(tenantId);
    this.#admitting.set(tenantId, true);
    if (isUnderWay) return;
    this.#admit(tenantId).catch((err: unknown) => {
      if (!isUnavailable(err)) this.log.warn({ err, tenantId }, 'could not admit waiting runs');
    });
  }

  /** Covers what no process was told of: a worker's death, a higher limit, the end of a suspension. */
  async sweep(): Promise<void> {
    this.#tenants = new Set(await this.database.crossTenant.tenantIds('withLine'));
    for (const tenantId of this.#tenants) this.look(tenantId);
  }

  async #admit(tenantId: string): Promise<void> {
    try {
      while (this.#admitting.get(tenantId) && !this.lifecycle.draining.aborted) {
        this.#admitting.set(tenantId, false);
        const isCourteous = performance.now() < this.#courteousUntil;
        const most = isCourteous ? COURTESY.atOnce : AT_ONCE;
        const admitted = await this.database
          .tenant(tenantId)
          .transaction((tx) => admitFromLine(tx, this.database.queue, most));
        if (admitted > 0) this.bus.publish({ type: 'work' });
        if (admitted === most) this.#admitting.set(tenantId, true);
        if (isCourteous) await untilSpareTime(COURTESY.longestPauseMs);
      }
    } finally {
      this.#admitting.delete(tenantId);
    }
  }
}
