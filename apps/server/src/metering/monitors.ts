import { Injectable } from '@nestjs/common';
import { Telemetry } from '../telemetry/telemetry.js';
import { CallMonitor } from './call-monitor.js';
import type { Payer } from './meter.js';
import { Meters } from './meters.js';

/** For model calls outside a run's own steps: embeddings, taggers and tests. */
@Injectable()
export class Monitors {
  constructor(
    private readonly meters: Meters,
    private readonly telemetry: Telemetry,
  ) {}

  during<T>(
    tenantId: string,
    payer: Payer & { traceparent?: string },
    work: (monitor: CallMonitor) => Promise<T>,
  ): Promise<T> {
    return this.meters.during(tenantId, payer, (meter) =>
      work(new CallMonitor(meter, this.telemetry, payer.traceparent)),
    );
  }
}
