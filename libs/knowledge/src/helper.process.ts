import { AgentError, messageOf } from '#core';
import { train } from './classifier/train.js';
import type { HelperReply, HelperRequest } from './helper.js';
import { importFile } from './import/import-file.js';

const BLOCKS_PER_PIECE = 2000;

async function answer(request: HelperRequest): Promise<HelperReply> {
  try {
    if ('examples' in request) return { head: JSON.stringify(train(request.examples)), blocks: [] };
    const { blocks, tags } = await importFile(request.file);
    const pieces: string[] = [];
    while (blocks.length > 0) pieces.push(JSON.stringify(blocks.splice(0, BLOCKS_PER_PIECE)));
    return { head: JSON.stringify({ blocks, tags }), blocks: pieces };
  } catch (error) {
    return error instanceof AgentError
      ? { code: error.code, message: error.message }
      : { code: 'unreadable_file', message: `The file cannot be read: ${messageOf(error)}` };
  }
}

process.on('message', (request: HelperRequest) => void answer(request).then((reply) => process.send?.(reply)));
process.on('disconnect', () => process.exit());
// A parent that is stopping hands the work over; it must not take a signal to its whole group for a failure of the file.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);
