import type { FastifyInstance } from 'fastify';
import type { AllowedOrigins } from '../../security/allowed-origins.js';
import { ApiError } from './api-error.js';

const SECURITY_HEADERS = Object.entries({
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
});

const EXPOSED = 'etag, location, retry-after, x-request-id, content-disposition';

/** On the raw response, so that event streams and errors have them too. */
export function addBrowserHeaders(fastify: FastifyInstance, origins: AllowedOrigins): void {
  fastify.addHook('onRequest', ({ method, headers }, reply, done) => {
    const response = reply.raw;
    for (const [name, value] of SECURITY_HEADERS) response.setHeader(name, value);
    const { origin } = headers;
    response.setHeader('vary', 'origin');
    if (origin === undefined) return done();
    const isAllowed = origins.permits(origin);
    if (isAllowed)
      response.setHeader('access-control-allow-origin', origin).setHeader('access-control-expose-headers', EXPOSED);
    if (method !== 'OPTIONS' || !headers['access-control-request-method']) return done();
    if (!isAllowed)
      return done(new ApiError(403, 'origin_not_allowed', 'This origin is not in STEPWELL_ALLOWED_ORIGINS.'));
    void reply
      .status(204)
      .headers({
        'access-control-allow-methods': 'GET, POST, PUT, PATCH, DELETE',
        'access-control-allow-headers': headers['access-control-request-headers'] ?? '',
        'access-control-max-age': '7200',
      })
      .send();
  });
}
