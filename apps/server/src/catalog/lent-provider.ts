import { AgentError, type Embedder, type Model, ModelError } from '#core';
import { withFacts } from '#providers';
import { hostAndPort } from '../egress/addresses.js';
import type { EgressGuard } from '../egress/egress-guard.js';
import type { Log } from '../log.js';

/** Only a model call may reach the provider's address. An image that a user names is fetched by GET, as the tenant. */
export function lentFetch(egress: EgressGuard, baseUrl: string | undefined, tenants: typeof fetch): typeof fetch {
  if (baseUrl === undefined) return tenants;
  const operators = egress.fetchFor({ egress: [hostAndPort(baseUrl)] });
  const send: typeof fetch = (input, init) =>
    (init?.method?.toUpperCase() === 'POST' ? operators : tenants)(input, init);
  return Object.assign(send, { dispatcherFor: operators.dispatcherFor });
}

/** What a provider or a connection says when it fails can name its address or account, so only the operator's log gets it. */
function conceal(log: Log, signal: AbortSignal | undefined): (err: unknown) => never {
  return (err) => {
    signal?.throwIfAborted();
    log.warn({ err }, 'a shared provider failed');
    const code = err instanceof AgentError ? err.code : 'internal_error';
    const message = `The call to the operator's provider failed (${code}); the operator's log has the cause.`;
    throw err instanceof ModelError ? new ModelError(err.kind, message, err) : new AgentError(code, message);
  };
}

export function lentModel(model: Model, log: Log): Model {
  return {
    ...withFacts(model, {}),
    stream: (request, options) => model.stream(request, options).catch(conceal(log, options.signal)),
  };
}

export function lentEmbedder(embedder: Embedder, log: Log): Embedder {
  return {
    name: embedder.name,
    embed: (texts, options) => embedder.embed(texts, options).catch(conceal(log, options?.signal)),
  };
}
