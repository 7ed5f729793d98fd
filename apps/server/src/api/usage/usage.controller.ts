import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { sendStream } from '../http/send-stream.js';
import { TenantsService } from '../tenants/tenants.service.js';
import { readUsageRequest, type UsageQuery, type UsageRequest, UsageService } from './usage.service.js';

@Controller()
export class UsageController {
  constructor(
    private readonly usage: UsageService,
    private readonly tenants: TenantsService,
  ) {}

  @Endpoint('getUsage')
  getOwn(@Input() { caller, query }: Call<'getUsage'>, @Res() reply: FastifyReply): Promise<void> {
    return this.#reply(readUsageRequest(caller.tenantId, query), query, reply);
  }

  @Endpoint('getTenantUsage')
  async getForTenant(@Input() { params, query }: Call<'getTenantUsage'>, @Res() reply: FastifyReply): Promise<void> {
    await this.tenants.get(params.id);
    await this.#reply(readUsageRequest(params.id, query, ['day', 'profile', 'model']), query, reply);
  }

  async #reply(request: UsageRequest, query: UsageQuery, reply: FastifyReply): Promise<void> {
    const isCsv = query.format ? query.format === 'csv' : reply.request.headers.accept?.includes('text/csv');
    if (isCsv) sendStream(reply, 'text/csv', 'usage.csv', this.usage.csv(request));
    else void reply.send(await this.usage.report(request, query));
  }
}
