import type { AgentExecutionResult } from '#core';
import type { Claim } from '#store';
import type { Log } from '../log.js';
import { ofUsage, runSpan } from './gen-ai-spans.js';
import type { Telemetry } from './telemetry.js';
import type { Span } from './tracing.js';

/** The log, measures and span of the time that one worker has a run. */
export class RunWatch {
  readonly log: Log;
  readonly #span: Span | undefined;
  readonly #startedAt = performance.now();

  constructor(
    private readonly telemetry: Telemetry,
    private readonly claim: Claim,
    log: Log,
  ) {
    const { tenantId, run, journal } = claim;
    this.#span = runSpan(telemetry.tracing, claim);
    this.log = log.child({ tenantId, runId: run.id, traceId: this.#span?.traceId });
    if (this.#span) telemetry.runSpans.set(run.id, this.#span.traceparent);
    if (journal.length === 0 && run.recoveries === 0) telemetry.metrics.runBegun(run.createdAt);
    telemetry.metrics.activeRuns.inc();
  }

  get traceparent(): string | undefined {
    return this.#span?.traceparent;
  }

  /** With no result when the run is to go on elsewhere. */
  end(result: AgentExecutionResult | undefined): void {
    const { metrics, runSpans } = this.telemetry;
    const { status = 'interrupted', error, usage } = result ?? {};
    runSpans.delete(this.claim.run.id);
    metrics.activeRuns.dec();
    metrics.runLeft(status, error?.code);
    this.#span?.end({ ...ofUsage(usage), 'stepwell.run.status': status }, error?.code);
    this.log.info(
      {
        profile: this.claim.run.profileId,
        status,
        code: error?.code,
        ms: Math.round(performance.now() - this.#startedAt),
      },
      'run',
    );
  }
}
