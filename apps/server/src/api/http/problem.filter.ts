import { STATUS_CODES } from 'node:http';
import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { isObject, type JsonObject, messageOf } from '#core';
import { isUnavailable } from '#store';
import { TooSlow } from '../../events/subscription.js';
import type { Log } from '../../log.js';
import { TenantSuspended } from '../../metering/meter.js';
import type { Metrics } from '../../telemetry/metrics.js';
import { suspended } from '../auth/authenticator.js';
import { ApiError, OverLimit, tooSlow } from './api-error.js';
import { MAX_BODY_BYTES, tooLarge } from './read-json.js';

/** What the caller may know of an error. Anything unforeseen is logged, and told in general words only. */
export function toApiError(error: unknown, log: Log, bodyLimit = MAX_BODY_BYTES): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof TooSlow) return tooSlow();
  if (error instanceof TenantSuspended) return suspended();
  if (isUnavailable(error))
    return new ApiError(503, 'unavailable', 'The database cannot be reached just now. Try again.');
  const status = error instanceof HttpException ? error.getStatus() : isObject(error) && error.statusCode;
  if (status === 404) return new ApiError(404, 'not_found', 'There is no such route. The routes are listed at /docs.');
  if (status === 413) return tooLarge('body', bodyLimit);
  if (typeof status === 'number' && status < 500) return new ApiError(status, 'bad_request', messageOf(error));
  log.error({ err: error }, 'a request failed');
  return new ApiError(500, 'internal_error', "Something went wrong on the server; the operator's log has the cause.");
}

const OPENAI_TYPES: Record<number, string> = {
  401: 'authentication_error',
  403: 'permission_error',
  429: 'rate_limit_error',
};

export function openAiError({ status, code, message, errors }: ApiError): JsonObject {
  const type = OPENAI_TYPES[status] ?? (status < 500 ? 'invalid_request_error' : 'server_error');
  return { error: { message, type, param: errors?.[0]?.path || null, code } };
}

export function sendProblem(reply: FastifyReply, error: ApiError): void {
  const { status, code, message, errors } = error;
  if (error instanceof OverLimit) void reply.header('retry-after', String(error.retryAfterSeconds));
  if (status === 401) void reply.header('www-authenticate', 'Bearer');
  // Fastify would close the connection, and a client that is still sending would get a broken pipe, not this answer.
  if (status === 413) reply.removeHeader('connection');
  if (status === 503) void reply.header('retry-after', '1');
  if (reply.request.routeOptions.config?.contract?.speaks === 'openai')
    return void reply.status(status === 422 ? 400 : status).send(openAiError(error));
  const problem = { type: 'about:blank', title: STATUS_CODES[status], status, code, detail: message, errors };
  void reply.status(status).type('application/problem+json').send(JSON.stringify(problem));
}

@Catch()
export class ProblemFilter implements ExceptionFilter {
  constructor(
    private readonly log: Log,
    private readonly metrics: Metrics,
  ) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const reply = host.switchToHttp().getResponse<FastifyReply>();
    const { id: requestId, caller, routeOptions } = reply.request;
    if (error instanceof OverLimit) this.metrics.refusal(error.code);
    sendProblem(
      reply,
      toApiError(error, this.log.child({ requestId, tenantId: caller?.tenantId }), routeOptions.bodyLimit),
    );
  }
}
