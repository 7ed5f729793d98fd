import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { type Call, Endpoint, Input } from '../../http/endpoint.js';
import { leavingOf } from '../../http/leaving.js';
import { FRONT_END, Relay } from '../relay.js';
import { Turns } from '../turns.js';
import { readRequest } from './read-request.js';
import { AgUiSpeaker } from './speaker.js';

@Controller()
export class AgUiController {
  constructor(
    private readonly turns: Turns,
    private readonly relay: Relay,
  ) {}

  @Endpoint('runAgUi')
  async run(@Input() { caller, params, query, body }: Call<'runAgUi'>, @Res() reply: FastifyReply): Promise<void> {
    const open = this.relay.reserve(caller, reply);
    const turn = await this.turns.begin(caller, readRequest(params.id, query.user, body));
    reply.request.runId = turn.run.id;
    await this.relay.follow(caller, turn, FRONT_END, new AgUiSpeaker(open(), body), {
      left: leavingOf(reply),
      cancels: true,
    });
  }
}
