import 'reflect-metadata';
import { type DynamicModule, type LoggerService, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { WsAdapter } from '@nestjs/platform-ws';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { ApiModule } from './api/api.module.js';
import { Authenticator } from './api/auth/authenticator.js';
import { guardRoutes } from './api/auth/guard-routes.js';
import { addBrowserHeaders } from './api/http/browser-headers.js';
import { observeRequests, requestIdOf } from './api/http/observe-requests.js';
import { ProblemFilter, sendProblem, toApiError } from './api/http/problem.filter.js';
import { MAX_BODY_BYTES } from './api/http/read-json.js';
import { RequestRates } from './api/limits/request-rates.js';
import { SocketCounts } from './api/limits/socket-counts.js';
import { StorageGauge } from './api/limits/storage-gauge.js';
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
import { Meters } from './metering/meters.js';
import { Monitors } from './metering/monitors.js';
import { AllowedOrigins } from './security/allowed-origins.js';
import { DefaultTenant } from './setup/default-tenant.js';
import type { Role } from './setup/settings.js';
import { Telemetry } from './telemetry/telemetry.js';
import { CheckWorker } from './worker/checks/check-worker.js';
import { Housekeeper } from './worker/housekeeper.js';
import { KnowledgeWorker } from './worker/knowledge/knowledge-worker.js';
import { RunDriver } from './worker/run-driver.js';
import { RunLine } from './worker/run-line.js';
import { Supervisor } from './worker/supervisor.js';
import { WebhookWorker } from './worker/webhook-worker.js';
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
    Meters,
    Monitors,
    RequestRates,
    Searcher,
    SocketCounts,
    StorageGauge,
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
      ...(role === 'api'
        ? []
        : [CheckWorker, Housekeeper, KnowledgeWorker, RunDriver, RunLine, Supervisor, WebhookWorker, Worker]),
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
    genReqId: requestIdOf,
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
  observeRequests(fastify, app.get(Telemetry), log);
  addBrowserHeaders(fastify, app.get(AllowedOrigins));
  guardRoutes(fastify, app);
  app.useGlobalFilters(new ProblemFilter(log, app.get(Telemetry).metrics));
  app.useWebSocketAdapter(new WsAdapter(app, ADAPTER_OPTIONS));
  return app.init();
}
