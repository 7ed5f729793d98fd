import { isObject } from '../support/json.js';

export interface TextPart {
  type: 'text';
  text: string;
}

/** An `http(s):` or `data:` URL, or base64 `data` with its media type. */
export type ImagePart = { type: 'image'; url: string } | { type: 'image'; mediaType: string; data: string };

export type ContentPart = TextPart | ImagePart;
export type Content = string | ContentPart[];

export function partsOf(content: Content): ContentPart[] {
  return typeof content === 'string' ? [{ type: 'text', text: content }] : content;
}

export function textOf(content: Content): string {
  if (typeof content === 'string') return content;
  return content.flatMap((part) => (part.type === 'text' ? [part.text] : [])).join('\n');
}

/** Content without images is always a string. */
export function simplifyContent(content: Content): Content {
  return typeof content !== 'string' && content.some((part) => part.type === 'image') ? content : textOf(content);
}

export function joinContent(first: Content, second: Content, separator = '\n\n'): Content {
  if (typeof first === 'string' && typeof second === 'string') return first + separator + second;
  return [...partsOf(first), ...partsOf(second)];
}

export function isImagePart(value: unknown): value is ImagePart {
  if (!isObject(value) || value.type !== 'image') return false;
  return 'url' in value
    ? typeof value.url === 'string'
    : typeof value.mediaType === 'string' && typeof value.data === 'string';
}

const IMAGE_STARTS = {
  'image/png': /^\x89PNG/,
  'image/jpeg': /^\xff\xd8\xff/,
  'image/gif': /^GIF8[79]a/,
  'image/webp': /^RIFF.{4}WEBP/s,
};

/** By its first twelve bytes. Undefined for anything but the images that models take. */
export function imageTypeOf(bytes: Uint8Array): string | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, 12));
  return Object.entries(IMAGE_STARTS).find(([, pattern]) => pattern.test(start))?.[0];
}

/** Text with images after it. */
export function withImages(text: string, images: readonly ImagePart[] = []): Content {
  return images.length === 0 ? text : [{ type: 'text', text }, ...images];
}
