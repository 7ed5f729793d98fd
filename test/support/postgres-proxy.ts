import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * Stands between clients and PostgreSQL. `watch` is called for each connection, and gives `onRequest(bytes)` and
 * `onReply(bytes)`; a reply for which that gives false is lost, with its connection.
 */
export async function startPostgresProxy(databaseUrl, watch) {
  const target = new URL(databaseUrl);
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect({ port: Number(target.port), host: target.hostname, noDelay: true });
    const { onRequest, onReply } = watch();
    client.on('data', (bytes) => {
      onRequest(bytes);
      server.write(bytes);
    });
    server.on('data', (bytes) => (onReply?.(bytes) === false ? client.destroy() : client.write(bytes)));
    for (const [one, other] of [
      [client, server],
      [server, client],
    ])
      one.on('error', () => undefined).on('close', () => other.destroy());
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return { url: Object.assign(new URL(target), { port: proxy.address().port }).href, close: () => proxy.close() };
}

/** PostgreSQL's message that it is ready, with no transaction open. */
const COMMITTED = 'Z\0\0\0\x05I';

/** Loses the news of the commit that follows each of these texts, and takes the text out of the set. */
export function losingCommitsAfter(texts) {
  return () => {
    let isDoomed = false;
    return {
      onRequest: (bytes) => (isDoomed ||= texts.delete([...texts].find((text) => bytes.includes(text)))),
      onReply: (bytes) => !(isDoomed && bytes.includes(COMMITTED)),
    };
  };
}

/** Tells `onStatement` of each statement that is run, BEGIN and COMMIT too. */
export function countingStatements(onStatement) {
  return () => {
    let unread = Buffer.alloc(0);
    // Every message but the first has a byte for its type before its length.
    let typeSize = 0;
    return {
      onRequest(bytes) {
        unread = Buffer.concat([unread, bytes]);
        while (unread.length >= typeSize + 4 && unread.length >= typeSize + unread.readInt32BE(typeSize)) {
          const end = typeSize + unread.readInt32BE(typeSize);
          const type = unread.toString('latin1', 0, typeSize);
          if (type === 'E') onStatement();
          if (type === 'Q') unread.toString('utf8', 5, end).split(';').forEach(onStatement);
          [unread, typeSize] = [unread.subarray(end), 1];
        }
      },
    };
  };
}
