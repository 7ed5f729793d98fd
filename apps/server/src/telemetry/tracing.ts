import { describeUnknown } from '#core';
import type { Log } from '../log.js';

export type Attributes = Record<string, string | number | string[] | undefined>;

export interface Span {
  /** For its children, here or in another process. */
  readonly traceparent: string;
  readonly traceId: string;
  /** An error is told by its code alone, since its message may quote what was said. */
  end(attributes?: Attributes, errorType?: string): void;
}

export interface Tracing {
  readonly capturesContent: boolean;
  start(
    name: string,
    kind: 'SERVER' | 'CLIENT' | 'INTERNAL',
    parent: string | null | undefined,
    attributes: Attributes,
  ): Span;
  /** Sends what is left. */
  close(): Promise<void>;
}

const OTLP_PROTOCOLS = ['http/protobuf', 'http/json'];

/** OpenTelemetry is loaded only when the environment says where traces go. */
export async function startTracing(env: NodeJS.ProcessEnv, log: Log): Promise<Tracing | undefined> {
  const setting = (name: string): string | undefined => env[`OTEL_${name}`]?.trim().toLowerCase() || undefined;
  const endpoint = setting('EXPORTER_OTLP_TRACES_ENDPOINT') ?? setting('EXPORTER_OTLP_ENDPOINT');
  const exporter = setting('TRACES_EXPORTER') ?? (endpoint ? 'otlp' : 'none');
  if (exporter === 'none' || setting('SDK_DISABLED') === 'true') return undefined;
  const protocol = setting('EXPORTER_OTLP_TRACES_PROTOCOL') ?? setting('EXPORTER_OTLP_PROTOCOL') ?? 'http/protobuf';
  const problem =
    exporter === 'otlp'
      ? !OTLP_PROTOCOLS.includes(protocol) && describeUnknown('OTLP protocol', protocol, OTLP_PROTOCOLS)
      : describeUnknown('exporter', exporter, ['otlp', 'none']);
  // A platform may set these for all its programs, so they must not keep the server from starting.
  if (problem) {
    log.warn({ problem }, 'tracing is off');
    return undefined;
  }
  const { otlpTracing } = await import('./otlp-tracing.js');
  return otlpTracing(protocol, setting('INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT') === 'true', log);
}
