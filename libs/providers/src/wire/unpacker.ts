import type { Transform } from 'node:stream';
import { constants, createBrotliDecompress, createUnzip } from 'node:zlib';

const HEADER = 'content-encoding';
/** As much as the server lets a response have that is not compressed. */
const MAX_UNPACKED_BYTES = 64 * 1024 * 1024;

/** Undoes the compression of a body. None is asked for, but a gateway may add it all the same. */
export class Unpacker {
  #size = 0;

  private constructor(
    private readonly stream: Transform,
    take: (chunk: Buffer) => void,
    fail: (error: Error) => void,
  ) {
    stream.on('error', fail).on('data', (chunk: Buffer) => {
      this.#size += chunk.length;
      if (this.#size <= MAX_UNPACKED_BYTES) take(chunk);
      else stream.destroy(new Error(`the reply unpacks to more than ${MAX_UNPACKED_BYTES} bytes`));
    });
  }

  /** Undefined for a plain body. `headers` are names and values in turn. */
  static for(headers: Buffer[], take: (chunk: Buffer) => void, fail: (error: Error) => void): Unpacker | undefined {
    for (let index = 0; index < headers.length; index += 2) {
      const name = headers[index];
      if (name?.length !== HEADER.length || String(name).toLowerCase() !== HEADER) continue;
      const stream = decompressorFor(String(headers[index + 1]).trim());
      return stream && new Unpacker(stream, take, fail);
    }
    return undefined;
  }

  write(chunk: Buffer): void {
    if (!this.stream.destroyed) this.stream.write(Buffer.from(chunk));
  }

  /** Calls `done` once all that was written has been passed on. */
  end(done: () => void): void {
    if (this.stream.readableEnded) done();
    else this.stream.once('end', done).end();
  }

  discard(): void {
    this.stream.destroy();
  }
}

/** A body that breaks off gives what it has, since the reply in it may be whole. */
function decompressorFor(encoding: string): Transform | undefined {
  if (/^((x-)?gzip|deflate)$/i.test(encoding)) return createUnzip({ finishFlush: constants.Z_SYNC_FLUSH });
  return /^br$/i.test(encoding) ? createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH }) : undefined;
}
