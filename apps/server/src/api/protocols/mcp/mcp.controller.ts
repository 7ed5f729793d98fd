import { Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { Controller, Res } from '@nestjs/common';
import type { Server } from '@modelcontextprotocol/server';
import type { FastifyReply } from 'fastify';
import { Log } from '../../../log.js';
import { VERSION } from '../../../setup/package-files.js';
import type { Caller } from '../../auth/caller.js';
import { ApiError } from '../../http/api-error.js';
import { type Call, Endpoint, Input } from '../../http/endpoint.js';
import { leavingOf } from '../../http/leaving.js';
import { Relay } from '../relay.js';
import { ProfileTools } from './profile-tools.js';

/** It keeps no session, so any process can answer any request. */
@Controller()
export class McpController {
  constructor(
    private readonly tools: ProfileTools,
    private readonly relay: Relay,
    private readonly log: Log,
  ) {}

  @Endpoint('postMcp')
  async post(@Input() { caller, query, body, request }: Call<'postMcp'>, @Res() reply: FastifyReply): Promise<void> {
    this.relay.reserve(caller, reply);
    const sdk = await import('@modelcontextprotocol/server');
    const left = leavingOf(reply);
    const create = (): Server =>
      this.#serve(
        new sdk.Server({ name: 'stepwell', version: VERSION }, { capabilities: { tools: {} } }),
        caller,
        query.user,
        left,
      );
    const handler = sdk.createMcpHandler(create, { logger: this.#logger });
    left.addEventListener('abort', () => void handler.close());
    const headers = Object.entries(request.headers).flatMap(([name, value]): Array<[string, string]> =>
      /^(accept|content-type|mcp-.*)$/.test(name) ? [[name, String(value)]] : [],
    );
    const response = await handler.fetch(
      new Request('http://stepwell/v1/mcp', { method: 'POST', headers, signal: left }),
      { parsedBody: body },
    );
    void reply
      .status(response.status)
      .headers(Object.fromEntries(response.headers))
      .send(response.body ? Readable.fromWeb(response.body as ReadableStream) : undefined);
  }

  @Endpoint('getMcp')
  get(@Res() reply: FastifyReply): void {
    void reply.header('allow', 'POST');
    throw new ApiError(405, 'method_not_allowed', 'This MCP server has no stream of its own. POST each message.');
  }

  get #logger(): Record<'debug' | 'info' | 'warn' | 'error', (message: unknown) => void> {
    const warn = (err: unknown): void => this.log.warn({ err }, 'reported by the MCP library');
    return { debug: () => undefined, info: () => undefined, warn, error: warn };
  }

  #serve(server: Server, caller: Caller, user: string | undefined, left: AbortSignal): Server {
    server.setRequestHandler('tools/list', async () => ({ tools: await this.tools.list(caller) }));
    server.setRequestHandler('tools/call', ({ params }, { mcpReq }) => {
      const progressToken = params._meta?.progressToken;
      let progress = 0;
      const onProgress = (message: string): void => {
        if (progressToken !== undefined)
          mcpReq
            .notify({ method: 'notifications/progress', params: { progressToken, progress: ++progress, message } })
            .catch(() => undefined);
      };
      return this.tools.call(caller, { profile: params.name, input: params.arguments ?? {}, user, left, onProgress });
    });
    return server;
  }
}
