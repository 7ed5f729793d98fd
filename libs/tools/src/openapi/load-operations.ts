import { type JsonObject, messageOf, Threads, ToolSourceMistake } from '#core';
import type { Operation, ReadReply, ReadRequest, Selection } from './api.js';

const MAX_DOCUMENTS = 200;
const MAX_TOTAL_LENGTH = 32 * 1024 * 1024;
const TIME_LIMIT_SECONDS = 30;
const AT_ONCE = 8;

const threads = new Threads<ReadRequest, ReadReply>(new URL('reader.thread.js', import.meta.url));

export interface DocumentOrigin {
  tenant: string;
  /** The main document, and its address after redirects; empty for one that is inline. */
  main(signal: AbortSignal): Promise<[address: string, content: string | JsonObject]>;
  other(address: string, signal: AbortSignal): Promise<string>;
}

/** A large document takes seconds to read, so that happens on a thread, which asks for the documents that it refers to. */
export async function loadOperations(origin: DocumentOrigin, selection: Selection): Promise<Operation[]> {
  const signal = AbortSignal.timeout(TIME_LIMIT_SECONDS * 1000);
  try {
    const main = await origin.main(signal);
    const first = { address: main[0], selection, documents: [main], isFirst: true };
    const reply = await threads.use(origin.tenant, signal, (ask) =>
      converse(first, ask, (address) => origin.other(address, signal)),
    );
    if ('operations' in reply) return reply.operations;
    throw new ToolSourceMistake(reply.mistake, reply.key);
  } catch (cause) {
    if (!signal.aborted) throw cause;
    throw new Error(`the document was not read within ${TIME_LIMIT_SECONDS} seconds`, { cause });
  }
}

async function converse(
  first: ReadRequest,
  ask: (request: ReadRequest) => Promise<ReadReply>,
  fetchOther: (address: string) => Promise<string>,
): Promise<Exclude<ReadReply, { missing: string[] }>> {
  let count = 0;
  let length = 0;
  for (let request = first; ;) {
    const reply = await ask(request).catch((error: unknown) => {
      throw new ToolSourceMistake(`the document cannot be read: ${messageOf(error)}`, 'spec');
    });
    if (!('missing' in reply)) return reply;
    count += reply.missing.length;
    if (count > MAX_DOCUMENTS) throw new ToolSourceMistake(`it refers to more than ${MAX_DOCUMENTS} documents`, 'spec');
    const documents: Array<[string, string]> = [];
    while (reply.missing.length > 0) {
      const batch = reply.missing.splice(0, AT_ONCE);
      for (const document of await Promise.all(
        batch.map(async (address): Promise<[string, string]> => [address, await fetchOther(address)]),
      )) {
        documents.push(document);
        length += document[1].length;
      }
      if (length > MAX_TOTAL_LENGTH)
        throw new ToolSourceMistake(
          `the documents that it refers to hold more than ${MAX_TOTAL_LENGTH} characters`,
          'spec',
        );
    }
    request = { ...first, documents, isFirst: false };
  }
}
