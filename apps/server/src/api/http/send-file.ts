import type { FastifyReply } from 'fastify';

/** A user or a model wrote the file, so no browser may take it for a page. */
export function sendFile(reply: FastifyReply, content: Uint8Array): void {
  void reply
    .type('application/octet-stream')
    .headers({ 'content-disposition': 'attachment', 'x-content-type-options': 'nosniff', 'cache-control': 'no-store' })
    .send(content);
}
