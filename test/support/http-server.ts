import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/** A loopback server that records its requests. What `handle` returns, if anything, is the body of a 200. */
export async function startHttpServer(handle, host = '127.0.0.1') {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const body = await text(incoming).catch(() => undefined);
    if (body === undefined) return;
    const request = { method: incoming.method, url: incoming.url, headers: incoming.headers, body, abandoned: false };
    response.on('close', () => (request.abandoned = !response.writableEnded));
    requests.push(request);
    const result = await handle(request, response);
    if (typeof result === 'string') response.end(result);
  });
  await once(server.listen(0, host), 'listening');
  const { port } = server.address();
  return {
    url: `http://${host}:${port}`,
    port,
    requests,
    close: async () => {
      if (!server.listening) return;
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
