import {
  type CallToolResult,
  Client,
  type Progress,
  ProtocolError,
  SdkError,
  SdkErrorCode,
  SdkHttpError,
  SSEClientTransport,
  SseError,
  StreamableHTTPClientTransport,
  type Tool as ListedTool,
  type Transport,
} from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { abortable, excerpt, type JsonObject, messageOf } from '#core';
import { causeOf, wasNeverSent } from '../http/failure.js';
import { httpAccess } from './http-access.js';
import { mendMessages } from './mend-messages.js';
import type { HttpAddress, McpTarget, StdioServer } from './target.js';

const ANSWER_SECONDS = 10;
/** A program may first have to be fetched, as with `npx`. */
const START_SECONDS = 60;
const FAREWELL_MS = 1000;
/** Calls keep their own time, through their signal. */
const NO_TIMEOUT_MS = 2 ** 31 - 1;
const LEAST_RECONNECT_MS = 500;
const STDERR_KEPT = 500;

export interface CallOptions {
  signal: AbortSignal;
  onProgress(progress: Progress): void;
}

/** The server is gone or has forgotten the session. Unless `mayHaveActed`, it has not acted on the request. */
export interface Loss {
  mayHaveActed: boolean;
}

/** The only place that knows the SDK, which loads with it. */
export class McpSession {
  isClosed = false;
  readonly #client: Client;
  #isProbing = false;
  #lastError: string | undefined;

  private constructor(
    private readonly transport: Transport,
    mode: 'legacy' | 'auto',
    onToolsChanged: () => void,
  ) {
    this.#client = new Client(
      { name: 'stepwell', version: '1' },
      {
        logger: {},
        versionNegotiation: { mode },
        // A server's output schema could take any time to check, and the model reads the result either way.
        jsonSchemaValidator: {
          getValidator: () => (data) => ({ valid: true, data: data as never, errorMessage: undefined }),
        },
        listChanged: { tools: { autoRefresh: false, debounceMs: 0, onChanged: onToolsChanged } },
      },
    );
  }

  static async open(target: McpTarget, onToolsChanged: () => void): Promise<McpSession> {
    const { address } = target;
    const connect = (transport: Transport, mode: 'legacy' | 'auto', signal: AbortSignal): Promise<McpSession> =>
      new McpSession(transport, mode, onToolsChanged).#connect(signal);
    return 'url' in address ? overHttp(address, target, connect) : overStdio(address, connect);
  }

  async listTools(): Promise<ListedTool[]> {
    const signal = deadline(ANSWER_SECONDS);
    return (await abortable(this.#client.listTools(undefined, { signal, cacheMode: 'bypass' }), signal)).tools;
  }

  call(tool: ListedTool, input: JsonObject, options: CallOptions): Promise<CallToolResult> {
    return this.#client.callTool(
      { name: tool.name, arguments: input },
      {
        signal: options.signal,
        onprogress: (progress) => options.onProgress(progress),
        timeout: NO_TIMEOUT_MS,
        toolDefinition: tool,
      },
    );
  }

  /** Undefined for an error that leaves the session as it was. Many servers answer 400 for 404 to an unknown session. */
  lossIn(error: unknown): Loss | undefined {
    if (error instanceof ProtocolError) return undefined;
    if (wasNeverSent(error)) return { mayHaveActed: false };
    const status = statusOf(error);
    if (status === undefined) return { mayHaveActed: true };
    const hasSession = this.transport.sessionId !== undefined || this.transport instanceof SSEClientTransport;
    return hasSession && (status === 404 || status === 400) ? { mayHaveActed: false } : undefined;
  }

  async close(): Promise<void> {
    if (!this.isClosed && this.transport instanceof StreamableHTTPClientTransport) {
      this.isClosed = true;
      await abortable(this.transport.terminateSession(), AbortSignal.timeout(FAREWELL_MS)).catch(() => undefined);
    }
    await this.#drop();
  }

  async #connect(signal: AbortSignal): Promise<this> {
    try {
      await abortable(this.#client.connect(this.transport, { signal }), signal);
    } catch (error) {
      await this.#drop();
      throw error;
    }
    mendMessages(this.transport, () => this.#lastError);
    /* oxlint-disable unicorn/prefer-add-event-listener -- the SDK has only these */
    this.#client.onclose = () => (this.isClosed = true);
    this.#client.onerror = (error) => this.#onError(error);
    /* oxlint-enable unicorn/prefer-add-event-listener */
    return this;
  }

  /** When a stream breaks, the SDK leaves its calls waiting. If the session is gone, they are ended here. */
  #onError(error: Error): void {
    this.#lastError = messageOf(error.cause ?? error);
    setImmediate(() => (this.#lastError = undefined));
    // An older server's session ends with its stream.
    if (error instanceof SseError) return void this.#drop();
    if (this.#isProbing || this.isClosed || !/stream/i.test(error.message)) return;
    this.#isProbing = true;
    void this.#client
      .ping({ timeout: ANSWER_SECONDS * 1000 })
      .catch((failure: unknown) => (isLocalRefusal(failure) || !this.lossIn(failure) ? undefined : this.#drop()))
      .finally(() => (this.#isProbing = false));
  }

  async #drop(): Promise<void> {
    this.isClosed = true;
    await Promise.allSettled([this.#client.close(), this.transport.close()]);
  }
}

type Connect = (transport: Transport, mode: 'legacy' | 'auto', signal: AbortSignal) => Promise<McpSession>;

function deadline(seconds: number): AbortSignal {
  const controller = new AbortController();
  setTimeout(() => controller.abort(new Error(`it did not answer within ${seconds} seconds`)), seconds * 1000).unref();
  return controller.signal;
}

function isLocalRefusal(error: unknown): boolean {
  return error instanceof SdkError && error.code === SdkErrorCode.MethodNotSupportedByProtocolVersion;
}

function statusOf(error: unknown): number | undefined {
  if (error instanceof SdkHttpError) return error.status;
  return Number(/^Error POSTing to endpoint \(HTTP (\d+)\)/.exec(messageOf(error))?.[1]) || undefined;
}

export function describeFailure(error: unknown): string {
  const isMalformed =
    error instanceof SdkError
      ? error.code === SdkErrorCode.InvalidResult
      : error instanceof Error && error.name === 'ZodError';
  if (isMalformed) return `its reply is not valid MCP: ${excerpt(messageOf(error).replaceAll(/\s+/g, ' '), 300)}`;
  if (!(error instanceof SdkHttpError)) return messageOf(causeOf(error));
  return `HTTP ${error.status}: ${error.message.replace('Error POSTing to endpoint: ', '')}`;
}

/** Streamable HTTP with a handshake; else without one, as the newest revision has it; else the older SSE transport. */
async function overHttp(address: HttpAddress, target: McpTarget, connect: Connect): Promise<McpSession> {
  const signal = deadline(ANSWER_SECONDS);
  const url = new URL(address.url);
  const access = httpAccess(address, target);
  const streamable = (): Transport =>
    new StreamableHTTPClientTransport(url, {
      ...access,
      // A server can ask for any delay, and none at all would make this a busy loop.
      reconnectionScheduler(reconnect, delay) {
        const timer = setTimeout(reconnect, Math.max(delay, LEAST_RECONNECT_MS)).unref();
        return () => clearTimeout(timer);
      },
    });
  try {
    return await connect(streamable(), 'legacy', signal);
  } catch (error) {
    if (!(error instanceof ProtocolError || [400, 404, 405].includes(statusOf(error) ?? 0))) throw error;
    return connect(streamable(), 'auto', signal)
      .catch(() => connect(new SSEClientTransport(url, access), 'legacy', signal))
      .catch((last: unknown) =>
        Promise.reject(last instanceof SseError && [401, 403].includes(last.code ?? 0) ? last : error),
      );
  }
}

/** The SDK gives the program only HOME, LOGNAME, PATH, SHELL, TERM and USER of this process's environment. */
async function overStdio(server: StdioServer, connect: Connect): Promise<McpSession> {
  const { command, args, env, cwd } = server;
  const signal = deadline(START_SECONDS);
  let said = '';
  const start = (mode: 'legacy' | 'auto'): Promise<McpSession> => {
    const transport = new StdioClientTransport({ command, args, env, cwd, stderr: 'pipe' });
    transport.stderr?.on('data', (chunk: Buffer) => {
      if (server.log) server.log(String(chunk).trim());
      else said = (said + String(chunk)).slice(-STDERR_KEPT);
    });
    return connect(transport, mode, signal);
  };
  try {
    return await start('legacy');
  } catch (cause) {
    if (cause instanceof ProtocolError) return start('auto');
    throw new Error(`it did not start: ${messageOf(cause)}${said && `. It said: ${said.trim()}`}`, { cause });
  }
}
