import 'reflect-metadata';
import { type DynamicModule, type LoggerService, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { WsAdapter } from '@nestjs/platform-ws';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { ApiModule } from './api/api.module.js';
import { Authenticator } from './api/auth/authenticator.js';
import { guardRoutes } from './api/auth/guard-routes.js';
import { ProblemFilter, sendProblem, toApiError } from './api/http/problem.filter.js';
import { MAX_BODY_BYTES } from './api/http/read-json.js';
import { HealthController } from './api/meta/health.controller.js';
import { ADAPTER_OPTIONS } from './api/websocket/events.gateway.js';
import { Catalog } from './catalog/catalog.js';
import { McpPools } from './catalog/mcp-pools.js';
import { TenantSetups } from './catalog/tenant-setups.js';
import { Workspaces } from './catalog/workspaces.js';
import { EventHub } from './events/event-hub.js';
import { Classifiers } from './knowledge/classifiers.js';
import { Searcher } from './knowledge/searcher.js';
import type { Log } from './log.js';
import { DefaultTenant } from './setup/default-tenant.js';
import type { Role } from './setup/settings.js';
import { KnowledgeWorker } from './worker/knowledge/knowledge-worker.js';
import { RunDriver } from './worker/run-driver.js';
import { Supervisor } from './worker/supervisor.js';
import { Worker } from './worker/worker.js';

@Module({})
class ServerModule {}

/** `parts` were made before Nest starts; each is injected by its class. */
function serverModule(role: Role, parts: object[]): DynamicModule {
  const shared = [
    ...parts.map((part) => ({ provide: part.constructor, useValue: part })),
    Authenticator,
    Catalog,
    Classifiers,
    EventHub,
    McpPools,
    Searcher,
    TenantSetups,
    Workspaces,
  ];
  return {
    module: ServerModule,
    global: true,
    imports: role === 'worker' ? [] : [ApiModule],
    controllers: [HealthController],
    providers: [
      ...shared,
      ...(role === 'api' ? [] : [KnowledgeWorker, RunDriver, Supervisor, Worker]),
      ...(role === 'worker' ? [] : [DefaultTenant]),
    ],
    exports: shared,
  };
}

function nestLogger(log: Log): LoggerService {
  const warn = (err: unknown): void => log.warn({ err }, 'reported by Nest');
  return { log: () => undefined, warn, error: warn };
}

export async function createApp(role: Role, log: Log, parts: object[]): Promise<NestFastifyApplication> {
  const adapter = new FastifyAdapter({
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: 120_000,
    exposeHeadRoutes: false,
    // Its own answer is no problem document, and has no Retry-After.
    return503OnClosing: false,
    routerOptions: { maxParamLength: 1000 },
    frameworkErrors: (error: unknown, _request: unknown, reply: unknown) =>
      sendProblem(reply as FastifyReply, toApiError(error, log)),
  });
  const app = await NestFactory.create<NestFastifyApplication>(serverModule(role, [log, ...parts]), adapter, {
    logger: nestLogger(log),
    bodyParser: false,
    abortOnError: false,
  });
  const fastify = adapter.getInstance<FastifyInstance>();
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  guardRoutes(fastify, app.get(Authenticator));
  app.useGlobalFilters(new ProblemFilter(log));
  app.useWebSocketAdapter(new WsAdapter(app, ADAPTER_OPTIONS));
  return app.init();
}
