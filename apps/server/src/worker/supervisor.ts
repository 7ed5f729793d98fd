import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Database, HEARTBEAT_SECONDS, isUnavailable } from '#store';
import { Log } from '../log.js';
import { RunLine } from './run-line.js';

const INTERVAL_MS = 1000;
/** Time for every live worker to send a heartbeat. */
const AFTER_OUTAGE_MS = (HEARTBEAT_SECONDS * 1000) / 2;

/** Frees the jobs of workers that have gone silent. After an outage all seem silent, so it first gives them time. */
@Injectable()
export class Supervisor {
  constructor(
    private readonly database: Database,
    private readonly line: RunLine,
    private readonly log: Log,
  ) {}

  async runUntil(stop: AbortSignal): Promise<void> {
    const pause = (ms: number): Promise<void> => sleep(ms, undefined, { signal: stop }).catch(() => undefined);
    let isOutage = false;
    while (!stop.aborted) {
      try {
        if (isOutage) await this.database.ping().then(() => pause(AFTER_OUTAGE_MS));
        await this.database.queue.supervise();
        await this.database.knowledgeQueue.supervise();
        await this.database.queue.webhooks.supervise();
        await this.database.checkQueue.supervise();
        await this.line.sweep();
        isOutage = false;
      } catch (err) {
        isOutage = isUnavailable(err);
        if (!isOutage) this.log.warn({ err }, 'could not look for dead workers');
      }
      await pause(INTERVAL_MS);
    }
  }
}
