import type { JsonObject, ModelCapabilities, ModelReply, ModelRequest, ModelStreamOptions } from '#core';
import { claudeVersion } from '../catalog/claude.js';
import { CLAUDE_OUTPUT, closeSchema } from '../schemas/closed-schema.js';
import type { ProviderModelOptions } from '../wire/connection.js';
import { Endpoint } from '../wire/endpoint.js';
import { SdkModel } from '../wire/sdk-model.js';
import { MessageReplyBuilder } from './reply.js';
import { toMessagesRequest } from './request.js';

/** Anthropic's Messages API. */
export class AnthropicModel extends SdkModel<Endpoint> {
  constructor(options: ProviderModelOptions) {
    const capabilities: ModelCapabilities = {
      structuredOutput: (claudeVersion(options.model) ?? 45) >= 45 ? 'native' : 'best-effort',
    };
    super(options, { protocol: 'anthropic', vendor: 'anthropic', capabilities }, async () =>
      Endpoint.of(new (await import('./client.js')).IsolatedAnthropic(options), '/v1/messages', options),
    );
  }

  takesSchema(schema: JsonObject): boolean {
    return closeSchema(schema, CLAUDE_OUTPUT) !== undefined;
  }

  protected call(endpoint: Endpoint, request: ModelRequest, options: ModelStreamOptions): Promise<ModelReply> {
    const body = this.withoutOmitted(toMessagesRequest(this.name, this.quirks, request));
    return endpoint.post(body, options.signal, new MessageReplyBuilder(options));
  }
}
