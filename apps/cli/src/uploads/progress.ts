import { type Client, createClient } from '#client';
import type { Connection } from '../support/connection.js';
import { showProgress } from '../terminal/output.js';

const PIECE_BYTES = 256 * 1024;

/** A client that shows how much of a request's bytes the connection has taken. */
export function withProgress({ url, key }: Connection, label: string): Client {
  const send: typeof fetch = (address, init = {}) => {
    const bytes = init.body;
    if (!(bytes instanceof Uint8Array) || bytes.length === 0) return fetch(address, init);
    let sent = 0;
    const body = new ReadableStream<Uint8Array>({
      pull(stream) {
        showProgress(label, sent, bytes.length);
        if (sent >= bytes.length) stream.close();
        else stream.enqueue(bytes.subarray(sent, (sent += PIECE_BYTES)));
      },
    });
    const headers = new Headers(init.headers);
    headers.set('content-length', String(bytes.length));
    // To be ready for a redirect, fetch would read the whole stream at once.
    return fetch(address, { ...init, headers, body, duplex: 'half', redirect: 'error' });
  };
  return createClient({ url, key, fetch: send });
}
