import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { ModelCallView, Page, RunView, StepView } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { Posting } from './posting.js';
import { RunControl } from './run-control.js';
import { RunReplies } from './run-replies.js';
import { RunsService, viewRun } from './runs.service.js';
import { Watching } from './watching.js';

@Controller()
export class RunsController {
  constructor(
    private readonly runs: RunsService,
    private readonly posting: Posting,
    private readonly control: RunControl,
    private readonly watching: Watching,
    private readonly replies: RunReplies,
  ) {}

  @Endpoint('createRun')
  async create(@Input() { caller, body, idempotency }: Call<'createRun'>, @Res() reply: FastifyReply): Promise<void> {
    await this.replies.replyWith(caller, await this.posting.start(caller, body, idempotency), body.wait, reply);
  }

  @Endpoint('listRuns')
  list(@Input() { caller, query }: Call<'listRuns'>): Promise<Page<RunView>> {
    return this.runs.list(caller, query);
  }

  @Endpoint('getRun')
  async get(@Input() { caller, params }: Call<'getRun'>): Promise<RunView> {
    return viewRun(caller, await this.runs.get(caller, params.id));
  }

  @Endpoint('deleteRun')
  delete(@Input() { caller, params }: Call<'deleteRun'>): Promise<void> {
    return this.control.delete(caller, params.id);
  }

  @Endpoint('listSteps')
  listSteps(@Input() { caller, params, query }: Call<'listSteps'>): Promise<Page<StepView>> {
    return this.runs.listSteps(caller, params.id, query);
  }

  @Endpoint('listModelCalls')
  listModelCalls(@Input() { caller, params, query }: Call<'listModelCalls'>): Promise<Page<ModelCallView>> {
    return this.runs.listModelCalls(caller, params.id, query);
  }

  @Endpoint('streamRunEvents')
  async streamEvents(
    @Input() { caller, params, query, request }: Call<'streamRunEvents'>,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    // A browser reconnects to the same URL, so its header is the newer of the two.
    const cursor = request.headers['last-event-id']?.toString() || query.after;
    this.replies.stream(caller, await this.watching.locateRun(caller, params.id, cursor), reply);
  }

  @Endpoint('cancelRun')
  async cancel(@Input() { caller, params }: Call<'cancelRun'>): Promise<RunView> {
    return this.watching.untilCancelled(caller, await this.control.cancel(caller, params.id));
  }

  @Endpoint('resolveCall')
  async resolve(@Input() { caller, params, body, idempotency }: Call<'resolveCall'>): Promise<RunView> {
    return viewRun(caller, await this.control.resolve(caller, params.id, params.callId, body, idempotency));
  }
}
