import { AgentError, decodeText } from '#core';
import type { ImportedFile, UploadedFile } from '../contracts.js';
import { extensionOf, mediaTypeOf } from './file-type.js';

/** Each loads its library when it is first used. */
const TEXT_FORMATS: Array<{ extensions: RegExp; mediaTypes: RegExp; read(text: string): Promise<ImportedFile> }> = [
  {
    extensions: /^(md|markdown|mdx)$/,
    mediaTypes: /markdown$/,
    read: async (text) => (await import('./markdown.js')).importMarkdown(text),
  },
  { extensions: /^x?html?$/, mediaTypes: /html/, read: async (text) => (await import('./html.js')).importHtml(text) },
  {
    extensions: /^[ct]sv$/,
    mediaTypes: /csv$|separated-values$/,
    read: async (text) => (await import('./csv.js')).importCsv(text),
  },
  {
    extensions: /^(jsonl?|ndjson)$/,
    mediaTypes: /json/,
    read: async (text) => (await import('./json.js')).importJson(text),
  },
  {
    extensions: /^(txt|text|log)$/,
    mediaTypes: /^/,
    read: async (text) => (await import('./plain-text.js')).importText(text),
  },
];

/** A log's colour codes, the padding of fixed-width exports, and the Ctrl-Z that old programs end a file with. */
// oxlint-disable-next-line no-control-regex -- see above
const NOT_CONTENT = /\x1b\[[\d;]{0,32}m|[\0\x1a]/g;

function unsupported(what: string): AgentError {
  return new AgentError(
    'unsupported_format',
    `The file is ${what}. Text, Markdown, HTML, PDF, DOCX, CSV and JSON can be read.`,
  );
}

/** The content decides first, then the name's extension, then the declared type. */
export async function importFile({ name, mediaType, bytes }: UploadedFile): Promise<ImportedFile> {
  const extension = extensionOf(name);
  const start = Buffer.from(bytes.subarray(0, 2048)).toString('latin1');
  if (/^\s*%PDF-/.test(start) || extension === 'pdf') return (await import('./pdf.js')).importPdf(bytes);
  if (start.startsWith('\xd0\xcf\x11\xe0')) throw unsupported('in an older Office format, or protected by a password');
  if (start.startsWith('PK\x03\x04') && /^(zip|xlsx|pptx|od[tsp]|epub)$/.test(extension))
    throw unsupported(`a ${extension.toUpperCase()} file`);
  if (start.startsWith('PK\x03\x04') || extension === 'docx') return (await import('./docx.js')).importDocx(bytes);
  if (start.startsWith('{\\rtf')) throw unsupported('RTF');

  const declared = /charset="?([\w-]+)/i.exec(mediaType)?.[1]?.replace(/^utf-?8$/i, '');
  const { text, doubt } = decodeText(bytes, declared || /<meta[^>]{0,200}charset=["']?([\w-]+)/i.exec(start)?.[1]);
  // oxlint-disable-next-line no-control-regex -- they are what tells a binary file
  if ((text.slice(0, 8000).match(/[\0-\x08\x0e-\x19]/g)?.length ?? 0) > 2 + Math.min(text.length, 8000) / 100)
    throw unsupported('not text');
  if (doubt) throw new AgentError('invalid_encoding', `Line ${doubt.line}: ${doubt.message}.`);
  const type = /^\s*<(!doctype html|html)/i.test(text) ? 'text/html' : mediaTypeOf(mediaType);
  const format =
    TEXT_FORMATS.find(({ extensions }) => extensions.test(extension)) ??
    TEXT_FORMATS.find(({ mediaTypes }) => mediaTypes.test(type));
  const lines = text.replaceAll(/\r{1,2}\n|\r/g, '\n').replaceAll(NOT_CONTENT, '');
  return lines.trim() ? (format as (typeof TEXT_FORMATS)[number]).read(lines) : { blocks: [] };
}
