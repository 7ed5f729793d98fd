import { decodeText, readBytes, type ToolResult } from '#core';

export const MAX_RESPONSE_BYTES = 4 * 1024 * 1024;

export const SHOWN_IMAGE = /^image\/(png|jpeg|gif|webp)\b/i;
const BINARY = /^(image\/(?!svg)|audio\/|video\/|font\/|application\/(pdf|zip|gzip))/i;

/** The body as text. A larger body than the limit is not read to its end. */
export async function readResponse(response: Response): Promise<string> {
  const type = response.headers.get('content-type') ?? '';
  if (BINARY.test(type)) {
    await response.body?.cancel();
    return `[The response is ${type}, which cannot be shown as text.]`;
  }
  const bytes = await readBytes(response, MAX_RESPONSE_BYTES);
  const size = bytes.length;
  let end = Math.min(size, MAX_RESPONSE_BYTES);
  // Half a UTF-8 character at the cut would make the whole body look like another encoding.
  while (end < size && end > MAX_RESPONSE_BYTES - 3 && ((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
  const { text } = decodeText(bytes.subarray(0, end), /charset="?([\w-]+)/i.exec(type)?.[1]);
  return /octet-stream/i.test(type) && text.includes('\0')
    ? '[The response is binary data, which cannot be shown as text.]'
    : text;
}

export async function readImage(response: Response, mediaType: string): Promise<ToolResult> {
  const bytes = await readBytes(response, MAX_RESPONSE_BYTES);
  if (bytes.length === 0 || bytes.length > MAX_RESPONSE_BYTES)
    return { output: '[The response is an image that is empty or too large to show.]' };
  return {
    output: 'The response is this image.',
    images: [{ type: 'image', mediaType, data: bytes.toString('base64') }],
  };
}
