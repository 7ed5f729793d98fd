import type { Metrics } from './metrics.js';
import type { Tracing } from './tracing.js';

export class Telemetry {
  /** The traceparent of each run that this process is working on, by its id. Empty while tracing is off. */
  readonly runSpans = new Map<string, string>();

  constructor(
    readonly metrics: Metrics,
    /** Undefined while it is off. */
    readonly tracing: Tracing | undefined,
  ) {}
}
