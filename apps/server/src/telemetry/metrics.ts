import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Usage } from '#core';

const SECONDS = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120, 600];
const MOST_CODES = 50;

function secondsSince(startedAt: number): number {
  return (performance.now() - startedAt) / 1000;
}

/** This process's figures. No label takes a value that a tenant chooses, so there are only so many series. */
export class Metrics {
  readonly #registry = new Registry();
  readonly #codes = new Set<string>();
  readonly #requests = this.#histogram(
    'http_request_duration_seconds',
    'Until the reply has ended.',
    'method',
    'route',
    'status',
  );
  readonly #queueWaits = this.#histogram('run_queue_seconds', 'From accepting a run until a worker begins it.');
  readonly #modelCalls = this.#histogram('model_call_duration_seconds', 'Of each attempt.', 'protocol', 'error');
  readonly #toolCalls = this.#histogram('tool_call_duration_seconds', 'Of each call.', 'status');
  readonly #runs = this.#counter('runs_total', 'Runs that a worker has ended, or left waiting.', 'status', 'error');
  readonly #tokens = this.#counter('tokens_total', 'Of models and embedders.', 'protocol', 'type');
  readonly #refusals = this.#counter('limit_refusals_total', 'Requests and frames that a limit has refused.', 'code');
  readonly #deliveries = this.#counter('webhook_attempts_total', 'By the status that the delivery then has.', 'status');
  readonly activeRuns = this.#gauge('active_runs', 'Runs that this process is working on.');
  readonly openSockets = this.#gauge('open_sockets', 'Websockets and event streams.');
  readonly #backlog = this.#gauge('backlog', 'What waits for a worker, in the whole deployment.', 'queue');
  #hasDefaults = false;

  request(method: string, route: string, status: number, startedAt: number): void {
    this.#requests.observe({ method, route, status }, secondsSince(startedAt));
  }

  refusal(code: string): void {
    this.#refusals.inc({ code });
  }

  runBegun(createdAt: Date | string): void {
    this.#queueWaits.observe(Math.max(0, Date.now() - new Date(createdAt).getTime()) / 1000);
  }

  runLeft(status: string, code: string | undefined): void {
    this.#runs.inc({ status, error: this.#bounded(code) });
  }

  modelCall(protocol: string, code: string | undefined, usage: Usage | undefined, startedAt: number): void {
    this.#modelCalls.observe({ protocol, error: this.#bounded(code) }, secondsSince(startedAt));
    for (const type of ['input', 'output'] as const) {
      const tokens = usage?.[`${type}Tokens`] ?? 0;
      if (tokens > 0 && Number.isFinite(tokens)) this.#tokens.inc({ protocol, type }, tokens);
    }
  }

  toolCall(status: string, startedAt: number): void {
    this.#toolCalls.observe({ status }, secondsSince(startedAt));
  }

  delivery(status: string): void {
    this.#deliveries.inc({ status });
  }

  async render(backlogs: ReadonlyArray<{ queue: string; count: number }>): Promise<{ type: string; text: string }> {
    // They watch the event loop and the collector all the time, which a process that nobody scrapes can do without.
    if (!this.#hasDefaults) collectDefaultMetrics({ register: this.#registry });
    this.#hasDefaults = true;
    this.#backlog.reset();
    for (const { queue, count } of backlogs) this.#backlog.set({ queue }, count);
    return { type: this.#registry.contentType, text: await this.#registry.metrics() };
  }

  /** A plugin can make up any number of codes. */
  #bounded(code = ''): string {
    if (this.#codes.size < MOST_CODES) this.#codes.add(code);
    return this.#codes.has(code) ? code : 'other';
  }

  #histogram(name: string, help: string, ...labelNames: string[]): Histogram {
    return new Histogram({ name: `stepwell_${name}`, help, labelNames, buckets: SECONDS, registers: [this.#registry] });
  }

  #counter(name: string, help: string, ...labelNames: string[]): Counter {
    return new Counter({ name: `stepwell_${name}`, help, labelNames, registers: [this.#registry] });
  }

  #gauge(name: string, help: string, ...labelNames: string[]): Gauge {
    return new Gauge({ name: `stepwell_${name}`, help, labelNames, registers: [this.#registry] });
  }
}
