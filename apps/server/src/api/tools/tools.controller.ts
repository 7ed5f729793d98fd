import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { ToolList, ToolResultView } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { leavingOf } from '../http/leaving.js';
import { ToolsService } from './tools.service.js';

@Controller()
export class ToolsController {
  constructor(private readonly tools: ToolsService) {}

  @Endpoint('listTools')
  list(@Input() { caller, params, query }: Call<'listTools'>): Promise<ToolList> {
    return this.tools.list(caller, params.id, query);
  }

  @Endpoint('callTool')
  call(
    @Input() { caller, params, body }: Call<'callTool'>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<ToolResultView> {
    return this.tools.call(caller, params, body, leavingOf(reply));
  }
}
