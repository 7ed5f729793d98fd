import { constants, inflateSync } from 'node:zlib';
import { getDocumentProxy } from 'unpdf';
import { AgentError, isObject, messageOf } from '#core';
import type { ImportedFile } from '../contracts.js';
import { BlockList, structure, tooLarge, unreadable } from './blocks.js';
import { addPdfBuiltins } from './pdf-builtins.js';

const MAX_PAGES = 5000;
const MAX_STREAM_BYTES = 128 * 1024 * 1024;
/** Of the usual size of the text. */
const HEADING_SIZE = 1.15;
const MAX_HEADING_LENGTH = 200;
/** Of the usual distance between lines. */
const PARAGRAPH_GAP = 1.25;

interface Line {
  text: string;
  page: number;
  y: number;
  size: number;
}

type Pdf = Awaited<ReturnType<typeof getDocumentProxy>>;

/** Images are never unpacked, so they do not count. What this misses meets the process's limit on memory. */
function checkSize(buffer: Buffer): void {
  let room = MAX_STREAM_BYTES;
  for (let at = buffer.indexOf('stream'); at >= 0; at = buffer.indexOf('stream', at + 1)) {
    const head =
      buffer
        .toString('latin1', Math.max(0, at - 400), at)
        .split(' obj')
        .at(-1) ?? '';
    if (head.endsWith('end') || /\/Subtype\s*\/Image/.test(head)) continue;
    try {
      const stream = buffer.subarray(at + (buffer[at + 6] === 13 ? 8 : 7));
      room -= inflateSync(stream, { maxOutputLength: Math.max(room, 1), finishFlush: constants.Z_SYNC_FLUSH }).length;
    } catch (error) {
      if (isObject(error) && error.code === 'ERR_BUFFER_TOO_LARGE')
        throw tooLarge(`The file unpacks to more than ${MAX_STREAM_BYTES} bytes.`);
    }
  }
}

async function readLines(pdf: Pdf): Promise<Line[]> {
  const lines: Line[] = [];
  for (let page = 1; page <= pdf.numPages; page++) {
    const proxy = await pdf.getPage(page);
    for (const item of (await proxy.getTextContent()).items) {
      if (!('str' in item) || item.str === '') continue;
      const [, , skew = 0, scale = 0, , y = 0] = item.transform as number[];
      const size = item.str.trim() ? Math.round(Math.hypot(skew, scale) * 2) / 2 : 0;
      const last = lines.at(-1);
      if (last?.page !== page || Math.abs(last.y - y) > Math.max(size, last.size) / 2)
        lines.push({ text: item.str, page, y, size });
      else
        Object.assign(last, {
          text: last.text + item.str,
          size: item.str.length > last.text.length ? size : last.size,
        });
    }
    proxy.cleanup();
  }
  return lines.filter(({ text }) => text.trim());
}

function commonest(weighted: Array<[value: number, weight: number]>): number | undefined {
  const totals = new Map<number, number>();
  for (const [value, weight] of weighted) totals.set(value, (totals.get(value) ?? 0) + weight);
  return [...totals].toSorted((a, b) => b[1] - a[1] || a[0] - b[0])[0]?.[0];
}

/** A PDF has no paragraphs, so they are told by the gaps between lines, and headings by their size. */
function toParagraphs(lines: Line[]): Line[] {
  const spacing = (line: Line, index: number): number => ((lines[index - 1]?.y ?? 0) - line.y) / (line.size || 1);
  const spacings = lines.map(spacing).filter((each) => each > 0.8 && each < 2.5);
  const usual = commonest(spacings.map((each) => [Math.round(each * 10) / 10, 1])) ?? 1.2;
  const paragraphs: Line[] = [];
  for (const [index, line] of lines.entries()) {
    const last = paragraphs.at(-1);
    const gap = spacing(line, index);
    const text = line.text.trim();
    if (last?.page !== line.page || last.size !== line.size || gap <= 0 || gap > usual * PARAGRAPH_GAP)
      paragraphs.push({ ...line, text });
    else if (/\p{Ll}-$/u.test(last.text.slice(-2)) && /^\p{Ll}/u.test(text)) last.text = last.text.slice(0, -1) + text;
    else last.text += (/[\u3000-\u9fff\uff00-\uffef]/.test(last.text.slice(-1)) ? '' : ' ') + text;
  }
  return paragraphs;
}

export async function importPdf(bytes: Uint8Array): Promise<ImportedFile> {
  checkSize(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  addPdfBuiltins();
  let pdf: Pdf | undefined;
  try {
    pdf = await getDocumentProxy(new Uint8Array(bytes), { verbosity: 0 });
    if (pdf.numPages > MAX_PAGES) throw tooLarge(`The file has more than ${MAX_PAGES} pages.`);
    const paragraphs = toParagraphs(await readLines(pdf));
    if (paragraphs.length === 0)
      throw new AgentError('no_text', 'The PDF has no text. If its pages are scanned images, run OCR on it first.');
    const bodySize = commonest(paragraphs.map(({ size, text }) => [size, text.length])) ?? 0;
    const isHeading = ({ size, text }: Line): boolean =>
      size > bodySize * HEADING_SIZE && text.length <= MAX_HEADING_LENGTH;
    const sizes = [...new Set(paragraphs.filter(isHeading).map(({ size }) => size))].toSorted((a, b) => b - a);
    const list = new BlockList();
    for (const line of paragraphs) {
      const heading = isHeading(line) ? [structure('heading', Math.min(sizes.indexOf(line.size) + 1, 6))] : [];
      list.add(line.text, ...heading, structure('page', line.page));
    }
    return { blocks: list.blocks };
  } catch (error) {
    if (error instanceof AgentError) throw error;
    const isLocked = isObject(error) && error.name === 'PasswordException';
    throw unreadable(
      isLocked ? 'The PDF is protected by a password.' : `The file is damaged, or is not a PDF: ${messageOf(error)}`,
    );
  } finally {
    await pdf?.loadingTask.destroy();
  }
}
