import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { hasEnded } from '#contract';

import { type Call, Endpoint, Input } from '../../http/endpoint.js';
import { leavingOf } from '../../http/leaving.js';
import { FRONT_END, Relay } from '../relay.js';
import { Turns } from '../turns.js';
import { readRequest } from './read-request.js';
import { UI_STREAM_HEADERS, UiMessageSpeaker } from './speaker.js';

@Controller()
export class AiSdkController {
  constructor(
    private readonly turns: Turns,
    private readonly relay: Relay,
  ) {}

  @Endpoint('sendUiMessages')
  async send(
    @Input() { caller, params, query, body }: Call<'sendUiMessages'>,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const open = this.relay.reserve(caller, reply);
    const turn = await this.turns.begin(caller, readRequest(params.id, query.user, body));
    reply.request.runId = turn.run.id;
    const speaker = new UiMessageSpeaker(open(UI_STREAM_HEADERS), turn.run);
    await this.relay.follow(caller, turn, FRONT_END, speaker, { left: leavingOf(reply), cancels: !query.resume });
  }

  @Endpoint('resumeUiMessages')
  async resume(
    @Input() { caller, params, query }: Call<'resumeUiMessages'>,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const run = await this.turns.latest(caller, { profile: params.id, thread: params.thread, user: query.user });
    if (!run || hasEnded(run.status)) return void reply.status(204).send();
    const turn = await this.turns.fromStart(caller, run);
    const speaker = new UiMessageSpeaker(this.relay.reserve(caller, reply)(UI_STREAM_HEADERS), run);
    await this.relay.follow(caller, turn, FRONT_END, speaker, { left: leavingOf(reply), cancels: false });
  }
}
