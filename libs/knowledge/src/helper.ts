import { fileURLToPath } from 'node:url';
import { AgentError, Processes, ProcessLost } from '#core';
import type { Example } from './classifier/naive-bayes.js';
import type { Trained } from './classifier/train.js';
import type { ImportedFile, UploadedFile } from './contracts.js';

const MEMORY_MB = 2048;
const TIME_LIMIT_SECONDS = 300;

export type HelperRequest = { file: UploadedFile } | { examples: Example[] };
/** The result is in pieces of JSON, so that its reader can let other work in between. */
export type HelperReply = { head: string; blocks: string[] } | { code: string; message: string };

/** Reads files and trains classifiers in other processes, where no file can hold up or bring down the server. */
export class KnowledgeHelper {
  readonly #processes = new Processes<HelperRequest, HelperReply>({
    command: () => ({ script: fileURLToPath(new URL('helper.process.js', import.meta.url)) }),
    most: 4,
    mostPerTenant: 2,
    memoryMb: MEMORY_MB,
  });

  async import(tenantId: string, file: UploadedFile, signal: AbortSignal): Promise<ImportedFile> {
    const { head, blocks } = await this.#ask(tenantId, { file }, signal);
    const imported = JSON.parse(head) as ImportedFile;
    for (const piece of blocks) {
      imported.blocks.push(...(JSON.parse(piece) as ImportedFile['blocks']));
      await new Promise(setImmediate);
    }
    return imported;
  }

  async train(tenantId: string, examples: Example[], signal: AbortSignal): Promise<Trained> {
    return JSON.parse((await this.#ask(tenantId, { examples }, signal)).head) as Trained;
  }

  close(): void {
    this.#processes.close();
  }

  async #ask(
    tenantId: string,
    request: HelperRequest,
    signal: AbortSignal,
  ): Promise<{ head: string; blocks: string[] }> {
    const late = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    try {
      const reply = await this.#processes.run(tenantId, AbortSignal.any([signal, late.signal]), async () => {
        const error = new AgentError('too_large', `The work took more than ${TIME_LIMIT_SECONDS} seconds.`);
        timer = setTimeout(() => late.abort(error), TIME_LIMIT_SECONDS * 1000);
        return request;
      });
      if ('code' in reply) throw new AgentError(reply.code, reply.message);
      return reply;
    } catch (error) {
      throw error instanceof ProcessLost
        ? new AgentError('too_large', `The work stopped, most likely at its limit of ${MEMORY_MB} MiB of memory.`)
        : error;
    } finally {
      clearTimeout(timer);
    }
  }
}
