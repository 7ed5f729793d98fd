import type { Static } from 'typebox';
import {
  anyObject,
  boolean,
  failure,
  integer,
  list,
  nullable,
  reply,
  request,
  shortText,
  string,
  time,
} from '../building-blocks.js';
import { capabilities, usage } from './models.js';

const expression = { type: 'string', maxLength: 2000 } as const;
const rule = request({
  match: expression,
  system: expression,
  afterTool: shortText,
  text: string,
  toolCalls: list(request({ name: shortText, input: anyObject }, 'name'), 32),
  delayMs: { type: 'integer', minimum: 0, maximum: 60_000 },
});

const dollars = {
  type: 'number',
  minimum: 0,
  maximum: 1_000_000,
  description: 'US dollars for a million tokens.',
} as const;

/** They can be given for all of a provider's models, and for each by name. */
const modelFacts = {
  capabilities: request(capabilities.properties),
  contextWindow: { type: 'integer', minimum: 16, maximum: 100_000_000 },
  price: request({ input: dollars, output: dollars, cachedInput: dollars, cacheWrite: dollars }, 'input', 'output'),
  quirks: request({
    omit: list(shortText, 32),
    maxTokensField: { type: 'string', enum: ['max_tokens', 'max_completion_tokens'] },
    reasoningModel: boolean,
    shortCallIds: boolean,
    assistantAfterTool: boolean,
    needsReasoningContent: boolean,
    thinkTags: boolean,
    emptyErrorIsOverflow: boolean,
    promptCache: boolean,
  }),
} as const;

/** These become part of a host name or a path. */
const label = {
  type: 'string',
  pattern: '^[a-z0-9][a-z0-9-]{0,62}$',
  patternErrorMessage: 'must be lower-case letters, digits and `-`',
} as const;

const settings = {
  baseUrl: { type: 'string', maxLength: 2000 },
  preset: { ...shortText, description: 'For `openai-chat`: a known server, with its address and quirks.' },
  apiVersion: { ...label, description: 'For `azure-openai`, `gemini` and `vertex`.' },
  region: { ...label, description: 'For `bedrock`.' },
  project: { ...label, description: 'For `vertex`.' },
  location: { ...label, description: 'For `vertex`. Default `global`.' },
  maxRetries: { type: 'integer', minimum: 0, maximum: 10, description: 'Default 3.' },
  stallSeconds: { type: 'number', exclusiveMinimum: 0, maximum: 3600, description: 'Default 120.' },
  ...modelFacts,
  models: { type: 'object', additionalProperties: request(modelFacts), maxProperties: 500 },
  rules: { ...list(rule, 100), description: 'For `scripted`.' },
  options: { ...anyObject, description: 'For a protocol from a plugin. Not secret.' },
} as const;

const secret = nullable({ type: 'string', maxLength: 8000 });

/** Never read back. When none is given, those that are stored stay, as long as the provider's address does. */
const credentials = {
  apiKey: secret,
  accessKeyId: secret,
  secretAccessKey: secret,
  sessionToken: secret,
  accessToken: secret,
  serviceAccountKey: secret,
} as const;
export type CredentialName = keyof typeof credentials;
export const CREDENTIAL_NAMES = Object.keys(credentials) as CredentialName[];

export const providerInput = request({ protocol: shortText, ...credentials, ...settings }, 'protocol');
export type ProviderInput = Static<typeof providerInput>;
export type ProviderSettings = Omit<ProviderInput, CredentialName>;

export const provider = reply(
  {
    name: string,
    protocol: string,
    ...settings,
    hasCredentials: boolean,
    shared: { ...boolean, description: 'The operator lends it.' },
    notice: string,
    updatedAt: time,
  },
  'name',
  'protocol',
  'hasCredentials',
  'updatedAt',
);
export type ProviderView = Static<typeof provider>;

export const providerTest = request({
  model: {
    ...shortText,
    description: 'Default: one that a live profile or `models` names, or else a small one of the vendor.',
  },
  kind: { type: 'string', enum: ['chat', 'embedding'] },
});
export const providerTestResult = reply(
  {
    ok: boolean,
    model: string,
    durationMs: integer,
    detail: { ...string, description: 'What happened, and what to do about it.' },
    error: failure,
    usage,
    dimensions: integer,
  },
  'ok',
  'model',
  'durationMs',
  'detail',
  'error',
);
export type ProviderTestResult = Static<typeof providerTestResult>;
