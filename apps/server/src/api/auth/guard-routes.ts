import type { FastifyInstance } from 'fastify';
import type { CallerRole } from '#contract';
import { forbidden } from '../http/api-error.js';
import { EXPORT_LIMITS } from '../http/read-json.js';
import { type Authenticator, bearerOf } from './authenticator.js';

const ROLE_NAMES: Record<CallerRole, string> = {
  operator: 'the operator key',
  admin: 'an admin key',
  app: 'an app key',
  user: 'a user token',
};

/** A hook rather than a Nest guard, so that no body is read for a caller who is then refused. */
export function guardRoutes(fastify: FastifyInstance, authenticator: Authenticator): void {
  fastify.decorateRequest('caller', undefined);
  fastify.addHook('onRoute', (route) => {
    const contract = route.config?.contract;
    if (!contract) throw new Error(`The route ${route.url} is not in the contract, so it has no access rule.`);
    route.bodyLimit = contract.takesExport ? EXPORT_LIMITS.bytes : contract.bodyLimit;
  });
  fastify.addHook('onRequest', async (request) => {
    const access = request.routeOptions.config.contract?.access;
    if (access === undefined || access === 'public') return;
    const caller = await authenticator.identify(bearerOf(request.headers.authorization));
    const role = caller === 'operator' ? caller : caller.role;
    if (!access.includes(role)) {
      throw forbidden(`This needs ${access.map((each) => ROLE_NAMES[each]).join(' or ')}, not ${ROLE_NAMES[role]}.`);
    }
    if (caller !== 'operator') request.caller = caller;
  });
}
