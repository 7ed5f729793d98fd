import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { startHttpServer } from './http-server.js';
import { ROOT } from './server-process.js';
import { until } from './waiting.js';

export const EVERYTHING = `${ROOT}node_modules/@modelcontextprotocol/server-everything/dist/index.js`;
export const FILESYSTEM = `${ROOT}node_modules/@modelcontextprotocol/server-filesystem/dist/index.js`;

/** The reference server, as a process that can be killed and started again at the same address. */
export async function startEverything(transport) {
  const { port, close } = await startHttpServer(() => '');
  await close();
  let child;
  const server = {
    url: `http://127.0.0.1:${port}/${transport === 'sse' ? 'sse' : 'mcp'}`,
    async start() {
      let said = '';
      child = spawn(process.execPath, [EVERYTHING, transport], {
        env: { PORT: String(port) },
        stdio: ['ignore', 'ignore', 'pipe'],
      });
      child.stderr.on('data', (chunk) => (said += chunk));
      await until(
        () => said.includes(`port ${port}`),
        () => `the MCP server, which said ${said}`,
      );
    },
    async stop() {
      if (child.kill('SIGKILL')) await once(child, 'exit');
    },
  };
  await server.start();
  return server;
}

export const text = (said) => ({ content: [{ type: 'text', text: said }] });

/**
 * A server for what the reference one cannot be made to do. `tools` maps names to functions that give a result, and may
 * change. It lists two to a page. `intercept` may answer a request in its place, by giving anything but undefined.
 */
export async function startMcpServer(deployment, tools, intercept = (_request, _response) => undefined) {
  const sessions = new Set();
  const messages = [];
  const service = await deployment.startService(async (request, response) => {
    const answered = intercept(request, response);
    if (answered !== undefined) return answered;
    const refuse = (status) => void response.writeHead(status).end();
    const session = request.headers['mcp-session-id'];
    if (request.method === 'DELETE') return refuse(sessions.delete(session) ? 200 : 404);
    if (request.method === 'GET') return refuse(405);
    const { id, method, params = {} } = JSON.parse(request.body);
    if (method !== 'initialize' && !sessions.has(session)) return refuse(404);
    messages.push({ method, params, headers: request.headers });
    if (id === undefined) return refuse(202);

    const opened = session ?? randomUUID();
    sessions.add(opened);
    response.writeHead(200, { 'content-type': 'text/event-stream', 'mcp-session-id': opened }).flushHeaders();
    const send = (message) => response.write(`data: ${JSON.stringify({ jsonrpc: '2.0', ...message })}\n\n`);
    const from = Number(params.cursor ?? 0);
    const names = Object.keys(tools);
    const answers = {
      initialize: () => ({
        protocolVersion: params.protocolVersion,
        capabilities: { tools: { listChanged: true } },
        serverInfo: { name: 'mock', version: '1' },
      }),
      ping: () => ({}),
      'tools/list': () => ({
        tools: names
          .slice(from, from + 2)
          .map((name) => ({ name, inputSchema: { type: 'object' }, ...tools[name].listed })),
        nextCursor: from + 2 < names.length ? String(from + 2) : undefined,
      }),
      'tools/call': () => tools[params.name](params.arguments, { headers: request.headers, params, send }),
    };
    try {
      send({ id, result: await answers[method]() });
    } catch (error) {
      send({ id, error: { code: -32_603, message: error.message } });
    }
    return '';
  });
  return {
    ...service,
    url: `${service.url}/mcp`,
    sessions,
    received: (method) => messages.filter((each) => each.method === method),
  };
}
