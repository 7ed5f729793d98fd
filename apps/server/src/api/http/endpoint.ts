import {
  applyDecorators,
  createParamDecorator,
  type ExecutionContext,
  HttpCode,
  RequestMapping,
  RequestMethod,
} from '@nestjs/common';
import { RouteConfig } from '@nestjs/platform-fastify';
import type { FastifyRequest } from 'fastify';
import { type Route, type RouteInput, type RouteName, routes } from '#contract';
import type { Caller } from '../auth/caller.js';
import { type Idempotency, idempotencyOf } from './idempotency.js';
import { readInput } from './read-input.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    contract?: Route;
  }
  interface FastifyRequest {
    /** Undefined for the operator, and on public routes. */
    caller: Caller | undefined;
    /** Of the request's own span. */
    traceparent: string | undefined;
    /** The run that it has started or joined. */
    runId: string | undefined;
  }
}

/** Serves a route of the contract, which gives its method, path, access rule and schemas. */
export function Endpoint(name: RouteName): MethodDecorator {
  const contract: Route = routes[name];
  const path = contract.path.replaceAll(/\{(\w+)\}/g, (_, param: string) =>
    param === contract.takesRest ? '*' : `:${param}`,
  );
  return applyDecorators(
    RequestMapping({ method: RequestMethod[contract.method], path }),
    HttpCode(contract.replies[0]?.[0] ?? 200),
    RouteConfig({ contract }),
  );
}

/** A request to that route, authenticated and validated. */
export type Call<Name extends RouteName> = RouteInput<(typeof routes)[Name]> & {
  request: FastifyRequest;
  idempotency: Idempotency;
  caller: (typeof routes)[Name]['access'] extends 'public' | readonly ['operator'] ? undefined : Caller;
};

export const Input = createParamDecorator((_: unknown, context: ExecutionContext) => {
  const request = context.switchToHttp().getRequest<FastifyRequest>();
  const { caller, headers, routeOptions } = request;
  const route = routeOptions.config.contract as Route;
  const input = readInput(request, route);
  const key = route.idempotent && headers['idempotency-key']?.toString();
  return { ...input, request, caller, idempotency: idempotencyOf(key, caller, route, input) };
});
