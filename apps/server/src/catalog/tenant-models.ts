import {
  AgentError,
  describeUnknown,
  findNamed,
  type Embedder,
  LlmRouter,
  type Model,
  type ModelReference,
} from '#core';
import type { Provider, SharedProvider } from '#store';
import type { Log } from '../log.js';
import type { Keyring, SecretPlace } from '../security/keyring.js';
import { lentEmbedder, lentModel } from './lent-provider.js';
import { type Credentials, type ModelOptions, type Protocol, settingsFor } from './protocols.js';

export function placeOf(provider: Pick<Provider, 'tenantId' | 'name'> | Pick<SharedProvider, 'name'>): SecretPlace {
  return 'tenantId' in provider
    ? [provider.tenantId, 'provider', provider.name]
    : ['', 'shared provider', provider.name];
}

export function readCredentials(provider: Provider | SharedProvider, keyring: Keyring): Credentials {
  const { credentials } = provider;
  return credentials === null ? {} : (JSON.parse(keyring.decrypt(credentials, placeOf(provider))) as Credentials);
}

/** A provider as one tenant can use it. */
export interface ProviderAccess {
  name: string;
  stored: Provider | SharedProvider;
  protocols: readonly Protocol[];
  fetch: typeof fetch;
  /** Set when the operator lends it. */
  lent?: { models: readonly string[]; log: Log };
}

/** The models that one tenant can reach: its providers and those that it is lent, through guarded clients. */
export class TenantModels {
  constructor(
    private readonly providers: readonly ProviderAccess[],
    private readonly keyring: Keyring,
  ) {}

  get router(): LlmRouter {
    return new LlmRouter(
      Object.fromEntries(
        this.providers.map(({ name: provider }) => [provider, (name: string) => this.model({ provider, name })]),
      ),
    );
  }

  /** It names its protocol, for metrics and traces. */
  model(reference: ModelReference): Model & { protocol: string } {
    const { protocol, options, lent } = this.#find(reference);
    const model = protocol.createModel(options);
    return Object.assign(lent ? lentModel(model, lent.log) : model, { protocol: protocol.name });
  }

  embedder(reference: ModelReference): Embedder {
    const { protocol, options, lent } = this.#find(reference);
    const embedder = protocol.createEmbedder?.(options);
    if (embedder) return lent ? lentEmbedder(embedder, lent.log) : embedder;
    throw new AgentError('invalid_profile', `the protocol \`${protocol.name}\` has no embeddings`);
  }

  protocolOf(providerName: string): Protocol {
    const { stored, protocols } = findNamed('provider', providerName, this.providers);
    return findNamed('protocol', stored.settings.protocol, protocols);
  }

  #find({
    provider,
    name,
  }: ModelReference): { protocol: Protocol; options: ModelOptions } & Pick<ProviderAccess, 'lent'> {
    const { stored, fetch, lent } = findNamed('provider', provider, this.providers);
    if (lent && !lent.models.includes(name))
      throw new AgentError(
        'invalid_profile',
        `the operator lends \`${provider}\` for certain models only: ${describeUnknown('model', name, lent.models)}`,
      );
    const options = {
      ...settingsFor(stored.settings, name),
      ...readCredentials(stored, this.keyring),
      model: name,
      fetch,
    };
    return { protocol: this.protocolOf(provider), options: options as ModelOptions, lent };
  }
}
