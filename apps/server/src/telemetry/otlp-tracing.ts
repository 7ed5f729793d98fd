import { createRequire } from 'node:module';
import { ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { parseTraceParent, setGlobalErrorHandler } from '@opentelemetry/core';
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import { BasicTracerProvider, BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import type { Log } from '../log.js';
import type { Tracing } from './tracing.js';

/** The exporter, sampler, batching and resource each read their own `OTEL_*` variables. Nothing is registered globally but the error handler. */
export async function otlpTracing(protocol: string, capturesContent: boolean, log: Log): Promise<Tracing> {
  const { version } = createRequire(import.meta.url)('stepwell/package.json') as { version: string };
  const { OTLPTraceExporter } = await (protocol === 'http/json'
    ? import('@opentelemetry/exporter-trace-otlp-http')
    : import('@opentelemetry/exporter-trace-otlp-proto'));
  setGlobalErrorHandler((err) => log.warn({ err }, 'traces could not be exported'));
  const provider = new BasicTracerProvider({
    resource: defaultResource()
      .merge(
        resourceFromAttributes({ 'service.name': 'stepwell', 'service.version': version, 'process.pid': process.pid }),
      )
      .merge(detectResources({ detectors: [envDetector] })),
    spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())],
  });
  const tracer = provider.getTracer('stepwell', version);
  return {
    capturesContent,
    close: () => provider.shutdown(),
    start(name, kind, parent, attributes) {
      const above = parent ? parseTraceParent(parent) : null;
      const context = above ? trace.setSpanContext(ROOT_CONTEXT, { ...above, isRemote: true }) : ROOT_CONTEXT;
      const span = tracer.startSpan(name, { kind: SpanKind[kind], attributes }, context);
      const { traceId, spanId, traceFlags } = span.spanContext();
      return {
        traceId,
        traceparent: `00-${traceId}-${spanId}-0${traceFlags & 1}`,
        end(more = {}, errorType) {
          span.setAttributes({ ...more, 'error.type': errorType });
          if (errorType !== undefined) span.setStatus({ code: SpanStatusCode.ERROR });
          span.end();
        },
      };
    },
  };
}
