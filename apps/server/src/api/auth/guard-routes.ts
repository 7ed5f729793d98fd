import type { INestApplication } from '@nestjs/common';
import type { FastifyInstance } from 'fastify';
import type { CallerRole } from '#contract';
import { forbidden } from '../http/api-error.js';
import { EXPORT_LIMITS } from '../http/read-json.js';
import { RequestRates } from '../limits/request-rates.js';
import { SocketCounts } from '../limits/socket-counts.js';
import { StorageGauge } from '../limits/storage-gauge.js';
import { Authenticator, bearerOf, checkActive } from './authenticator.js';

const ROLE_NAMES: Record<CallerRole, string> = {
  operator: 'the operator key',
  admin: 'an admin key',
  app: 'an app key',
  user: 'a user token',
};

/** Hooks rather than Nest guards, so that no body is read for a caller who is then refused. */
export function guardRoutes(fastify: FastifyInstance, app: INestApplication): void {
  const [authenticator, rates, sockets, storage] = [
    app.get(Authenticator),
    app.get(RequestRates),
    app.get(SocketCounts),
    app.get(StorageGauge),
  ];
  fastify.decorateRequest('caller', undefined);
  fastify.addHook('onRoute', (route) => {
    const contract = route.config?.contract;
    if (!contract) throw new Error(`The route ${route.url} is not in the contract, so it has no access rule.`);
    route.bodyLimit = contract.takesExport ? EXPORT_LIMITS.bytes : contract.bodyLimit;
    if (!contract.stores) return;
    route.preHandler = async ({ caller, body }) =>
      caller && storage.admit(caller, body instanceof Uint8Array ? body.length : 0);
  });
  fastify.addHook('onRequest', async (request, { raw: response }) => {
    const { contract } = request.routeOptions.config;
    if (contract === undefined || contract.access === 'public') return;
    const { access } = contract;
    const caller = await authenticator.identify(bearerOf(request.headers.authorization));
    const role = caller === 'operator' ? caller : caller.role;
    if (caller !== 'operator') {
      request.caller = Object.assign(caller, { traceparent: request.traceparent });
      await rates.count(caller);
    }
    if (!access.includes(role)) {
      throw forbidden(`This needs ${access.map((each) => ROLE_NAMES[each]).join(' or ')}, not ${ROLE_NAMES[role]}.`);
    }
    if (caller === 'operator') return;
    if (!contract.whileSuspended) checkActive(caller);
    const isStream =
      contract.alsoProduces === 'text/event-stream' &&
      !contract.speaks &&
      (contract.method === 'GET' || request.headers.accept?.includes('text/event-stream'));
    if (isStream && !response.destroyed) response.once('close', sockets.admit(caller));
  });
}
