import type { ProviderInput } from '#contract';
import { isList, isObject } from '#core';
import type { Settings } from './settings.js';

export function providersFromEnvironment(models: Settings['models']): Map<string, ProviderInput> {
  const providers = new Map<string, ProviderInput>();
  if (models.openAiKey || models.openAiBaseUrl) {
    providers.set('openai', {
      protocol: 'openai-chat',
      baseUrl: models.openAiBaseUrl,
      apiKey: models.openAiKey ?? null,
    });
  }
  if (models.anthropicKey) {
    providers.set('anthropic', {
      protocol: 'anthropic',
      baseUrl: models.anthropicBaseUrl,
      apiKey: models.anthropicKey,
    });
  }
  return providers;
}

const OPENAI_MODEL = 'gpt-5-mini';
const ANTHROPIC_MODEL = 'claude-sonnet-4-6';
export const SCRIPTED_MODEL = 'scripted/demo';

/** The `model:` of the examples. */
export async function chooseExampleModel(models: Settings['models'], send: typeof fetch): Promise<string> {
  const [provider] = providersFromEnvironment(models).keys();
  if (provider === undefined) return SCRIPTED_MODEL;
  if (provider === 'anthropic') return `anthropic/${models.exampleModel ?? ANTHROPIC_MODEL}`;
  return `openai/${models.exampleModel ?? (await firstServedModel(models, send)) ?? OPENAI_MODEL}`;
}

/** A compatible server has its own model names, so it is asked. */
async function firstServedModel(
  { openAiBaseUrl, openAiKey }: Settings['models'],
  send: typeof fetch,
): Promise<string | undefined> {
  if (openAiBaseUrl === undefined) return undefined;
  try {
    const response = await send(`${openAiBaseUrl.replace(/\/+$/, '')}/models`, {
      headers: openAiKey ? { authorization: `Bearer ${openAiKey}` } : {},
      signal: AbortSignal.timeout(3000),
    });
    const listing: unknown = await response.json();
    const served = isObject(listing) && isList(listing.data) ? listing.data : [];
    const names = served.flatMap((model) => (isObject(model) && typeof model.id === 'string' ? [model.id] : []));
    return names.includes(OPENAI_MODEL) ? OPENAI_MODEL : names.find((name) => !/embed/i.test(name));
  } catch {
    return undefined;
  }
}
