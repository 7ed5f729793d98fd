import { Injectable } from '@nestjs/common';
import { Threads } from '#core';
import { read, type Reading, type ReadRequest } from './reading.js';

const SHORT_TEXT = 4096;
const TIME_LIMIT_MS = 20_000;

/** A large profile takes up to a second to check. That happens on another thread, so that no run has to wait for it. */
@Injectable()
export class ProfileReader {
  readonly #threads = new Threads<ReadRequest, Reading>(new URL('profile-reader.thread.js', import.meta.url));

  async read(tenantId: string, request: ReadRequest): Promise<Reading> {
    // An alias can make a short text long.
    if (request.source.length <= SHORT_TEXT && !/(^|[\s[{,:])\*\S/.test(request.source)) return read(request);
    const signal = AbortSignal.timeout(TIME_LIMIT_MS);
    try {
      return await this.#threads.use(tenantId, signal, (ask) => ask(request));
    } catch (error) {
      if (!signal.aborted) throw error;
      const message = `was not checked within ${TIME_LIMIT_MS / 1000} seconds`;
      return { problems: [{ path: '', message, line: 1, column: 1 }] };
    }
  }
}
