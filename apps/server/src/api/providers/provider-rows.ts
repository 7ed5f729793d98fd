import { CREDENTIAL_NAMES, type ProviderInput, type ProviderSettings, type ProviderView } from '#contract';
import { messageOf } from '#core';
import { SCRIPTED_NOTICE } from '#providers';
import type { Provider, SharedProvider } from '#store';
import type { Credentials, Protocol } from '../../catalog/protocols.js';
import { placeOf, readCredentials } from '../../catalog/tenant-models.js';
import type { Keyring } from '../../security/keyring.js';
import { invalid, refuseProblems } from '../http/api-error.js';
import { checkProvider } from './check-provider.js';

export function toProviderView({ name, settings, credentials, updatedAt }: Provider | SharedProvider): ProviderView {
  const notice = settings.protocol === 'scripted' ? SCRIPTED_NOTICE : undefined;
  return { name, ...settings, hasCredentials: credentials !== null, notice, updatedAt: updatedAt.toISOString() };
}

/** A borrower sees its protocol and the models that it may use, and nothing of where it is. */
export function toLentView(provider: SharedProvider, lent: readonly string[]): ProviderView {
  const { protocol, models = {}, price, contextWindow } = provider.settings;
  const factsOf = (name: string): object => {
    const own = Object.hasOwn(models, name) ? models[name] : undefined;
    return { price: own?.price ?? price, contextWindow: own?.contextWindow ?? contextWindow };
  };
  const settings = { protocol, models: Object.fromEntries(lent.map((name) => [name, factsOf(name)])) };
  return {
    ...toProviderView({
      name: provider.name,
      settings,
      credentials: provider.credentials,
      updatedAt: provider.updatedAt,
    }),
    shared: true,
  };
}

/** A credential that followed a changed address could be read at that address. */
function isSameServer(a: ProviderSettings, b: ProviderSettings): boolean {
  return a.protocol === b.protocol && a.baseUrl === b.baseUrl && a.preset === b.preset;
}

/** Undefined credentials when the request names none, not even to remove them. */
function splitInput(input: ProviderInput): { settings: ProviderSettings; given: Credentials | undefined } {
  const settings = { ...input };
  const given: Credentials = {};
  for (const name of CREDENTIAL_NAMES) {
    if (input[name]?.trim()) given[name] = input[name].trim();
    Reflect.deleteProperty(settings, name);
  }
  return { settings, given: CREDENTIAL_NAMES.some((name) => name in input) ? given : undefined };
}

function readable(provider: Provider | SharedProvider, keyring: Keyring): Credentials {
  try {
    return readCredentials(provider, keyring);
  } catch (error) {
    throw invalid([{ path: [], message: `${messageOf(error)} Give its credentials too.` }]);
  }
}

/** The row that a PUT makes, for a tenant or for the operator. */
export function toProviderRow<Key extends { name: string }>(
  key: Key,
  input: ProviderInput,
  earlier: Provider | SharedProvider | null,
  protocols: readonly Protocol[],
  keyring: Keyring,
): Key & SharedProvider {
  const { settings, given } = splitInput(input);
  const secrets = given ?? (earlier && isSameServer(earlier.settings, settings) ? readable(earlier, keyring) : {});
  refuseProblems(checkProvider(settings, secrets, protocols));
  const credentials = Object.keys(secrets).length > 0 ? keyring.encrypt(JSON.stringify(secrets), placeOf(key)) : null;
  return { ...key, settings, credentials, updatedAt: new Date() };
}
