import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Database } from '#store';
import { Lifecycle } from '../../lifecycle.js';
import { Telemetry } from '../../telemetry/telemetry.js';
import { shuttingDown } from '../http/api-error.js';
import { Endpoint } from '../http/endpoint.js';

@Controller()
export class HealthController {
  constructor(
    private readonly database: Database,
    private readonly lifecycle: Lifecycle,
    private readonly telemetry: Telemetry,
  ) {}

  @Endpoint('getHealth')
  health(): { status: string } {
    return { status: 'ok' };
  }

  /** It answers during an outage too, when it is needed most. */
  @Endpoint('getMetrics')
  async metrics(@Res() reply: FastifyReply): Promise<void> {
    const { type, text } = await this.telemetry.metrics.render(
      await this.database.crossTenant.backlogs().catch(() => []),
    );
    void reply.type(type).send(text);
  }

  @Endpoint('getReadiness')
  async readiness(): Promise<{ status: string }> {
    if (this.lifecycle.draining.aborted) throw shuttingDown();
    await this.database.ping();
    return { status: 'ok' };
  }
}
