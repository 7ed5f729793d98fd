import { on } from 'node:events';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import mammoth from 'mammoth';
import yauzl from 'yauzl';
import { AgentError, messageOf } from '#core';
import type { ImportedFile } from '../contracts.js';
import { tooLarge, unreadable } from './blocks.js';
import { importHtml } from './html.js';

const MAX_UNPACKED_BYTES = 128 * 1024 * 1024;
const MAX_ENTRIES = 10_000;

/** Unpacks everything once and keeps nothing, since the sizes that an archive declares can be false. */
async function checkSize(buffer: Buffer): Promise<void> {
  const zip = await promisify<Buffer, yauzl.Options, yauzl.ZipFile>(yauzl.fromBuffer)(buffer, { lazyEntries: true });
  if (zip.entryCount > MAX_ENTRIES) throw tooLarge(`The file has more than ${MAX_ENTRIES} parts.`);
  const entries = on(zip, 'entry', { close: ['end'] }) as AsyncIterable<[yauzl.Entry]>;
  let total = 0;
  zip.readEntry();
  for await (const [entry] of entries) {
    total += entry.uncompressedSize;
    if (total > MAX_UNPACKED_BYTES) throw tooLarge(`The file unpacks to more than ${MAX_UNPACKED_BYTES} bytes.`);
    await (await promisify<yauzl.Entry, Readable>(zip.openReadStream.bind(zip))(entry)).forEach(() => undefined);
    zip.readEntry();
  }
}

export async function importDocx(bytes: Uint8Array): Promise<ImportedFile> {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  try {
    await checkSize(buffer);
    const options = {
      convertImage: mammoth.images.imgElement(async () => ({ src: '' })),
      styleMap: ["p[style-name='Title'] => h1:fresh"],
    };
    return importHtml((await mammoth.convertToHtml({ buffer }, options)).value, true);
  } catch (error) {
    throw error instanceof AgentError
      ? error
      : unreadable(`The file is damaged, or is not a Word document (DOCX): ${messageOf(error)}`);
  }
}
