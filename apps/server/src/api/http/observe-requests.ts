import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { FastifyInstance } from 'fastify';
import type { Log } from '../../log.js';
import type { Telemetry } from '../../telemetry/telemetry.js';

const PROBES = ['/healthz', '/readyz', '/metrics'];
/** As nginx has it: the caller left before any answer. */
const CALLER_LEFT = 499;

export function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,64}$/.test(given) ? given : randomUUID();
}

/** A log line, a measure and a span for each request. They name its route, since a URL can hold anything. */
export function observeRequests(fastify: FastifyInstance, { metrics, tracing }: Telemetry, log: Log): void {
  fastify.decorateRequest('traceparent', undefined);
  fastify.decorateRequest('runId', undefined);
  fastify.addHook('onRequest', (request, { raw: response }, done) => {
    const { contract } = request.routeOptions.config;
    const { method = 'other', path: route = 'unknown' } = contract ?? {};
    response.setHeader('x-request-id', request.id);
    if (PROBES.includes(route)) return done();
    const startedAt = performance.now();
    const span = tracing?.start(`${method} ${route}`, 'SERVER', request.headers.traceparent?.toString(), {
      'http.request.method': request.method,
      'http.route': route,
    });
    request.traceparent = span?.traceparent;
    response.once('close', () => {
      const status = response.headersSent ? response.statusCode : CALLER_LEFT;
      const { id: requestId, runId, caller } = request;
      const tenantId = caller?.tenantId;
      metrics.request(method, route, status, startedAt);
      span?.end(
        { 'http.response.status_code': status, 'stepwell.tenant.id': tenantId, 'stepwell.run.id': runId },
        status >= 500 ? String(status) : undefined,
      );
      const ms = Math.round(performance.now() - startedAt);
      log.info(
        { requestId, tenantId, runId, traceId: span?.traceId, method: request.method, route, status, ms },
        'request',
      );
    });
    done();
  });
}
