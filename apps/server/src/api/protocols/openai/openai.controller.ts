import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { NAME, type ProfileSummary } from '#contract';
import type { JsonObject } from '#core';
import { audienceOf, type Caller } from '../../auth/caller.js';
import { found, notFound } from '../../http/api-error.js';
import { type Call, Endpoint, Input } from '../../http/endpoint.js';
import { leavingOf } from '../../http/leaving.js';
import { LiveProfiles } from '../live-profiles.js';
import type { Manner } from '../narrator.js';
import { Relay } from '../relay.js';
import { Turns } from '../turns.js';
import { readRequest } from './read-request.js';
import { StreamedCompletion, WholeCompletion } from './speakers.js';

function asModel({ tenantId }: Caller, { id, createdAt }: ProfileSummary): JsonObject {
  return { id, object: 'model', created: Math.floor(Date.parse(createdAt) / 1000), owned_by: tenantId };
}

@Controller()
export class OpenAiController {
  constructor(
    private readonly turns: Turns,
    private readonly relay: Relay,
    private readonly profiles: LiveProfiles,
  ) {}

  @Endpoint('createChatCompletion')
  async complete(
    @Input() { caller, body, idempotency }: Call<'createChatCompletion'>,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    if (!NAME.test(body.model)) throw notFound('profile: `model` must be the id of one');
    const { exchange, runId } = readRequest(body);
    const open = body.stream ? this.relay.reserve(caller, reply) : undefined;
    const turn = await this.turns.begin(caller, exchange, idempotency, runId);
    reply.request.runId = turn.run.id;
    const holdsText = Boolean(
      exchange.brief.responseFormat ?? (await this.relay.profileOf(caller, turn))?.responseFormat,
    );
    const speaker = open
      ? new StreamedCompletion(open(), turn.run, {
          includesUsage: body.stream_options?.include_usage === true,
          holdsText,
        })
      : new WholeCompletion(reply, turn.run);
    const manner: Manner = { audience: audienceOf(caller), asks: ({ kind }) => kind === 'client' };
    await this.relay.follow(caller, turn, manner, speaker, {
      left: leavingOf(reply),
      cancels: idempotency === undefined,
    });
  }

  @Endpoint('listModels')
  async listModels(@Input() { caller }: Call<'listModels'>): Promise<JsonObject> {
    return { object: 'list', data: (await this.profiles.list(caller)).map((profile) => asModel(caller, profile)) };
  }

  @Endpoint('getModel')
  async getModel(@Input() { caller, params }: Call<'getModel'>): Promise<JsonObject> {
    return asModel(
      caller,
      found(
        (await this.profiles.list(caller)).find(({ id }) => id === params.id),
        'profile',
      ),
    );
  }
}
