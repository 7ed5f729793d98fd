import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { ProviderTestResult, ProviderView, RouteInput, routes } from '#contract';
import {
  abortable,
  AgentError,
  type AttemptOutcome,
  estimateUsage,
  ModelError,
  modelReference,
  type ModelRequest,
  type TokenUsage,
  toProfile,
  type Usage,
} from '#core';
import { isTask } from '#knowledge';
import { Database, liveDefinitions } from '#store';
import type { TenantModels } from '../../catalog/tenant-models.js';
import { type TenantSetup, TenantSetups } from '../../catalog/tenant-setups.js';
import { embedderOf } from '../../knowledge/embedders.js';
import type { CallMonitor } from '../../metering/call-monitor.js';
import { Monitors } from '../../metering/monitors.js';
import { invalid } from '../http/api-error.js';
import { ProvidersService } from './providers.service.js';

const TIME_LIMIT_SECONDS = 30;

const ADVICE: Record<string, string> = {
  model_auth: 'The provider refused the credentials. Check the key, and that it may use this model.',
  model_quota: 'The account has no credit or quota left.',
  model_rate_limit: 'The credentials work, but the provider is limiting requests just now.',
  model_overload: 'The provider was reached, but is failing or overloaded just now.',
  model_network: 'The provider could not be reached, or its reply broke off. Check baseUrl.',
  model_bad_request: "The provider refused the request. Check the model's name and baseUrl.",
};

type Outcome = Pick<ProviderTestResult, 'detail' | 'usage' | 'dimensions'>;

/** Makes one small call to a provider, and says plainly how it went. */
@Injectable()
export class ProviderTester {
  constructor(
    private readonly database: Database,
    private readonly setups: TenantSetups,
    private readonly monitors: Monitors,
    private readonly providers: ProvidersService,
  ) {}

  async test(
    tenantId: string,
    name: string,
    request: RouteInput<typeof routes.testProvider>['body'],
  ): Promise<ProviderTestResult> {
    const provider = await this.providers.get(tenantId, name);
    const setup = await this.setups.load(tenantId, { maxRetries: 0 });
    const model =
      request.model ??
      (request.kind === 'embedding' ? undefined : await this.#someModel(tenantId, provider, setup.models));
    if (model === undefined)
      throw invalid([{ path: ['model'], message: 'is required: nothing says which model this provider has' }]);

    const startedAt = performance.now();
    const timed = (): { model: string; durationMs: number } => ({
      model,
      durationMs: Math.round(performance.now() - startedAt),
    });
    const signal = AbortSignal.timeout(TIME_LIMIT_SECONDS * 1000);
    try {
      const outcome = await abortable(
        this.monitors.during(tenantId, {}, (monitor) =>
          (request.kind === 'embedding' ? embed : chat)(setup, `${name}/${model}`, monitor, signal),
        ),
        signal,
      );
      return { ok: true, ...timed(), ...outcome, error: null };
    } catch (thrown) {
      const error = signal.aborted
        ? new ModelError('network', `No whole reply came within ${TIME_LIMIT_SECONDS} seconds.`)
        : thrown;
      if (!(error instanceof AgentError)) throw error;
      const { code, message } = error;
      return {
        ok: false,
        ...timed(),
        detail: [ADVICE[code], message].filter(Boolean).join(' '),
        error: { code, message },
      };
    }
  }

  async #someModel(
    tenantId: string,
    { name, ...settings }: ProviderView,
    models: TenantModels,
  ): Promise<string | undefined> {
    const inUse = (await liveDefinitions(this.database.tenant(tenantId)))
      .map(toProfile)
      .flatMap(({ model, fallbacks }) => [model, ...fallbacks]);
    const named = inUse.find(({ provider }) => provider === name)?.name ?? Object.keys(settings.models ?? {})[0];
    return named ?? (settings.preset ? undefined : models.protocolOf(name).smallModel);
  }
}

function ignore(): void {}

async function chat(
  { models }: TenantSetup,
  label: string,
  monitor: CallMonitor,
  signal: AbortSignal,
): Promise<Outcome> {
  const model = models.model(modelReference(label));
  const wanted: ModelRequest = {
    messages: [{ role: 'user', content: 'Reply with the word OK.' }],
    generation: { maxTokens: 32 },
  };
  const attempt = await monitor.beginModelCall({ label, model }, wanted, signal);
  const priced = (tokens: TokenUsage): Usage => ({ ...tokens, costUsd: model.price?.(tokens) ?? null });
  const outcome: AttemptOutcome = {};
  try {
    const reply = await model.stream(attempt.request, {
      signal,
      onText: ignore,
      onReasoning: ignore,
      onToolInput: ignore,
    });
    outcome.usage = priced(reply.usage ?? estimateUsage(wanted, reply.text));
    return { detail: ['The model replied.', model.notice].filter(Boolean).join(' '), usage: outcome.usage };
  } catch (error) {
    outcome.error = error;
    if (signal.aborted) outcome.usage = priced(estimateUsage(wanted, ''));
    throw error;
  } finally {
    attempt.end(outcome);
  }
}

async function embed(setup: TenantSetup, label: string, monitor: CallMonitor, signal: AbortSignal): Promise<Outcome> {
  const context = {
    tenantId: setup.tenant.id,
    signal,
    purpose: 'document',
    idempotencyKey: randomUUID(),
    statusCheck: false,
  } as const;
  const result = await embedderOf(setup, label)(['A test.'], context, monitor);
  const { vectors, usage } = isTask(result) ? { vectors: [], usage: undefined } : result;
  return {
    detail: 'The model gave an embedding.',
    dimensions: vectors[0]?.length,
    usage,
  };
}
