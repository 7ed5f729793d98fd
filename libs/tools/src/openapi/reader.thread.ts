import { parentPort } from 'node:worker_threads';
import { ToolSourceMistake } from '#core';
import type { ReadReply, ReadRequest } from './api.js';
import { Documents } from './documents.js';
import { readOperations } from './read-operations.js';

let documents = new Documents();

function read({ address, selection, documents: added, isFirst }: ReadRequest): ReadReply {
  if (isFirst) documents = new Documents();
  try {
    for (const [from, content] of added) documents.add(from, content);
    const operations = readOperations(documents, address, selection);
    return documents.missing.size > 0 ? { missing: [...documents.missing] } : { operations };
  } catch (error) {
    if (!(error instanceof ToolSourceMistake)) throw error;
    return { mistake: error.message, key: error.key };
  }
}

parentPort?.on('message', (request: ReadRequest) => parentPort?.postMessage(read(request), []));
