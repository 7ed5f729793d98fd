import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';

/** Makes the text only as fast as the caller reads it. A failure in the middle breaks the connection, so that no part passes for the whole. */
export function sendStream(reply: FastifyReply, type: string, fileName: string, pieces: AsyncIterable<string>): void {
  void reply
    .type(`${type}; charset=utf-8`)
    .header('content-disposition', `attachment; filename="${fileName}"`)
    .send(Readable.from(pieces, { objectMode: false }));
}
