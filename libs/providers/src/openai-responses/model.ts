import type { JsonObject, ModelReply, ModelRequest, ModelStreamOptions } from '#core';
import { openAiCapabilities } from '../catalog/openai.js';
import { fromOpenAiFormat, openAiTakesSchema } from '../schemas/openai-format.js';
import type { ProviderModelOptions } from '../wire/connection.js';
import { Endpoint } from '../wire/endpoint.js';
import { SdkModel } from '../wire/sdk-model.js';
import { ResponsesReplyBuilder } from './reply.js';
import { toResponsesRequest } from './request.js';

/** OpenAI's Responses API. */
export class OpenAiResponsesModel extends SdkModel<Endpoint> {
  constructor(options: ProviderModelOptions) {
    const facts = { protocol: 'openai-responses', vendor: 'openai', capabilities: openAiCapabilities(options.model) };
    super(options, facts, async () =>
      Endpoint.of(new (await import('../openai-chat/client.js')).IsolatedOpenAI(options), '/responses', options),
    );
  }

  takesSchema(schema: JsonObject): boolean {
    return openAiTakesSchema(schema);
  }

  protected async call(endpoint: Endpoint, request: ModelRequest, options: ModelStreamOptions): Promise<ModelReply> {
    const body = this.withoutOmitted(toResponsesRequest(this.name, this.quirks, request));

    return fromOpenAiFormat(
      await endpoint.post(
        body,
        options.signal,
        new ResponsesReplyBuilder(options, request.responseFormat !== undefined),
      ),
      request.responseFormat,
    );
  }
}
