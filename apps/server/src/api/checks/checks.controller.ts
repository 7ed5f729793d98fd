import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { CheckSummary, CheckView, Page, RunCase, SavedProfile } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { CasesService } from './cases.service.js';
import { ChecksService } from './checks.service.js';

@Controller()
export class ChecksController {
  constructor(
    private readonly checks: ChecksService,
    private readonly cases: CasesService,
  ) {}

  @Endpoint('createCheck')
  create(@Input() { caller, params, body, idempotency }: Call<'createCheck'>): Promise<CheckSummary> {
    return this.checks.create(caller.tenantId, params.id, body, idempotency);
  }

  @Endpoint('listChecks')
  list(@Input() { caller, params, query }: Call<'listChecks'>): Promise<Page<CheckSummary>> {
    return this.checks.list(caller.tenantId, params.id, query);
  }

  @Endpoint('getCheck')
  get(@Input() { caller, params }: Call<'getCheck'>): Promise<CheckView> {
    return this.checks.report(caller.tenantId, params.id);
  }

  @Endpoint('cancelCheck')
  cancel(@Input() { caller, params }: Call<'cancelCheck'>): Promise<CheckSummary> {
    return this.checks.cancel(caller.tenantId, params.id);
  }

  @Endpoint('deleteCheck')
  delete(@Input() { caller, params }: Call<'deleteCheck'>): Promise<void> {
    return this.checks.delete(caller.tenantId, params.id);
  }

  @Endpoint('getRunCase')
  async getCase(
    @Input() { caller, params, query }: Call<'getRunCase'>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<RunCase | string> {
    const made = await this.cases.fromRun(caller, params.id, query);
    if (!/yaml/i.test(reply.request.headers.accept ?? '')) return made;
    void reply.type('application/yaml; charset=utf-8');
    return made.yaml;
  }

  @Endpoint('addCase')
  addCase(@Input() { caller, params, body }: Call<'addCase'>): Promise<SavedProfile> {
    return this.cases.add(caller, params.id, body.runId, body);
  }
}
