import { join } from 'node:path';
import type { ProviderProtocol } from '#agent';
import { type CredentialName, type ProviderSettings } from '#contract';
import { AgentError, type Embedder, type Model } from '#core';
import {
  AnthropicModel,
  AzureOpenAiModel,
  BedrockModel,
  GeminiEmbedder,
  GeminiModel,
  type ModelFacts,
  OnnxEmbedder,
  OnnxModel,
  OnnxRuntime,
  OpenAiChatModel,
  OpenAiEmbedder,
  OpenAiResponsesModel,
  type PresetName,
  ScriptedModel,
  VertexModel,
  withFacts,
} from '#providers';

export type Credentials = Partial<Record<CredentialName, string>>;

/** A provider's settings with its credentials, and the facts that hold for one of its models. */
export type ModelOptions = Omit<ProviderSettings, 'preset'> &
  Credentials &
  ModelFacts & { model: string; preset?: PresetName; fetch: typeof fetch };

type OwnField =
  'baseUrl' | 'preset' | 'apiVersion' | 'region' | 'project' | 'location' | 'rules' | 'options' | CredentialName;

export interface Protocol {
  readonly name: string;
  /** Of the fields that only some protocols have, those that this one has. */
  readonly takes: readonly OwnField[];
  /** At least one of these sets of fields must be given whole. */
  readonly needs?: ReadonlyArray<readonly OwnField[]>;
  /** A cheap model to test a provider with. */
  readonly smallModel?: string;
  createModel(options: ModelOptions): Model;
  createEmbedder?(options: ModelOptions): Embedder;
}

/** With what the provider says of that model in place of what it says of all. */
export function settingsFor({ models = {}, ...all }: ProviderSettings, model: string): ProviderSettings {
  const own = Object.hasOwn(models, model) ? models[model] : undefined;
  return {
    ...all,
    ...own,
    capabilities: { ...all.capabilities, ...own?.capabilities },
    quirks: { ...all.quirks, ...own?.quirks },
  };
}

const SERVER = ['baseUrl', 'apiKey'] as const;

const HOSTED: Protocol[] = [
  {
    name: 'openai-chat',
    takes: [...SERVER, 'preset'],
    smallModel: 'gpt-5-mini',
    createModel: (options) => new OpenAiChatModel(options),
    createEmbedder: (options) => new OpenAiEmbedder(options),
  },
  {
    name: 'openai-responses',
    takes: SERVER,
    smallModel: 'gpt-5-mini',
    createModel: (options) => new OpenAiResponsesModel(options),
    createEmbedder: (options) => new OpenAiEmbedder(options),
  },
  {
    name: 'azure-openai',
    takes: [...SERVER, 'apiVersion'],
    needs: [['baseUrl', 'apiKey']],
    createModel: ({ baseUrl = '', ...options }) => new AzureOpenAiModel({ ...options, baseUrl }),
  },
  {
    name: 'anthropic',
    takes: SERVER,
    smallModel: 'claude-haiku-4-5',
    createModel: (options) => new AnthropicModel(options),
  },
  {
    name: 'gemini',
    takes: [...SERVER, 'apiVersion'],
    smallModel: 'gemini-2.5-flash',
    createModel: (options) => new GeminiModel(options),
    createEmbedder: (options) => new GeminiEmbedder(options),
  },
  {
    name: 'vertex',
    takes: [...SERVER, 'apiVersion', 'project', 'location', 'accessToken', 'serviceAccountKey'],
    needs: [['apiKey'], ['project', 'serviceAccountKey'], ['project', 'accessToken']],
    smallModel: 'gemini-2.5-flash',
    createModel: (options) => new VertexModel(options),
  },
  {
    name: 'bedrock',
    takes: [...SERVER, 'region', 'accessKeyId', 'secretAccessKey', 'sessionToken'],
    needs: [
      ['region', 'apiKey'],
      ['region', 'accessKeyId', 'secretAccessKey'],
    ],
    createModel: ({ region = '', ...options }) => new BedrockModel({ ...options, region }),
  },
  {
    name: 'scripted',
    takes: ['rules'],
    smallModel: 'demo',
    createModel: (options) => withFacts(new ScriptedModel(options.rules), options),
  },
];

/** The wire protocols of this deployment. */
export class Protocols {
  readonly #builtIn: Protocol[];

  /** `modelsFolder` is the operator's, with a folder in it for each local model. */
  constructor(modelsFolder: string | undefined) {
    const runtime = new OnnxRuntime();
    const locate = (model: string): { folder: string; runtime: OnnxRuntime } => {
      if (modelsFolder === undefined)
        throw new AgentError(
          'invalid_profile',
          'local-onnx has no models: the operator has not set STEPWELL_MODELS_DIR',
        );
      if (!/^\w[\w.-]*(\/\w[\w.-]*)?$/.test(model))
        throw new AgentError('invalid_profile', `\`${model}\` is not the name of a local model's folder`);
      return { folder: join(modelsFolder, model), runtime };
    };
    const local: Protocol = {
      name: 'local-onnx',
      takes: [],
      createModel: (options) => withFacts(new OnnxModel(locate(options.model)), options),
      createEmbedder: ({ model }) => new OnnxEmbedder(locate(model)),
    };
    this.#builtIn = [...HOSTED, local];
  }

  with(fromPlugins: readonly ProviderProtocol[]): Protocol[] {
    const added = fromPlugins.map((protocol): Protocol => ({
      name: protocol.name,
      takes: [...SERVER, 'options'],
      createModel(all) {
        const { baseUrl, apiKey, maxRetries, options, fetch } = all;
        return withFacts(protocol.createModel(all.model, { baseUrl, apiKey, maxRetries, options, fetch }), all);
      },
    }));
    return [...added, ...this.#builtIn];
  }
}
