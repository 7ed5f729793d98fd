import { type JsonObject, ModelError, type ModelReply, type ModelRequest, type ModelStreamOptions } from '#core';
import { openAiCapabilities } from '../catalog/openai.js';
import { findPreset, type PresetName } from '../catalog/presets.js';
import { vendorByName } from '../catalog/prices.js';
import { fromOpenAiFormat, openAiTakesSchema } from '../schemas/openai-format.js';
import type { ProviderModelOptions } from '../wire/connection.js';
import { Endpoint } from '../wire/endpoint.js';
import { NO_REASON } from '../wire/errors.js';
import { SdkModel } from '../wire/sdk-model.js';
import { ChatReplyBuilder } from './reply.js';
import { toChatRequest } from './request.js';

const PATH = '/chat/completions';

abstract class ChatModel extends SdkModel<Endpoint> {
  takesSchema(schema: JsonObject): boolean {
    return openAiTakesSchema(schema);
  }

  protected async call(endpoint: Endpoint, request: ModelRequest, options: ModelStreamOptions): Promise<ModelReply> {
    const body = this.withoutOmitted(toChatRequest(this.name, this.quirks, request));
    // The whole completion that then comes is read as one chunk.
    if ((this.capabilities.streaming ?? 'native') !== 'native')
      Object.assign(body, { stream: false, stream_options: undefined });

    try {
      return fromOpenAiFormat(
        await endpoint.post(body, options.signal, new ChatReplyBuilder(options, this.quirks.thinkTags ?? false)),
        request.responseFormat,
      );
    } catch (error) {
      const isEmpty400 = error instanceof ModelError && error.message.endsWith(`400: ${NO_REASON}`);
      throw isEmpty400 && this.quirks.emptyErrorIsOverflow ? new ModelError('overflow', error.message) : error;
    }
  }
}

/** OpenAI's Chat Completions, and the servers that speak it. */
export class OpenAiChatModel extends ChatModel {
  constructor(given: ProviderModelOptions & { preset?: PresetName }) {
    const preset = findPreset(given);
    const options = { ...given, baseUrl: given.baseUrl ?? preset?.baseUrl };
    const vendor = preset ? preset.vendor : options.baseUrl === undefined ? 'openai' : vendorByName(options.model);
    const capabilities = { ...openAiCapabilities(options.model), ...preset?.capabilities };
    super(options, { protocol: 'openai-chat', vendor, capabilities, quirks: preset?.quirks }, async () =>
      Endpoint.of(new (await import('./client.js')).IsolatedOpenAI(options), PATH, options),
    );
  }
}

/** Chat Completions at Azure, where `model` names a deployment. */
export class AzureOpenAiModel extends ChatModel {
  constructor(options: ProviderModelOptions & { baseUrl: string; apiVersion?: string }) {
    const facts = { protocol: 'azure-openai', vendor: 'azure', capabilities: openAiCapabilities(options.model) };
    super(options, facts, async () =>
      Endpoint.of(new (await import('./client.js')).IsolatedAzureOpenAI(options), PATH, options),
    );
  }
}
