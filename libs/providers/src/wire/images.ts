import {
  AgentError,
  describeImage,
  excerpt,
  type ImagePart,
  imageTypeOf,
  messageOf,
  ModelError,
  type ModelMessage,
  readBytes,
  type TextPart,
} from '#core';

const MAX_IMAGE_BYTES = 10 * 1024 * 1024;

export function imageUrl(image: ImagePart): string {
  return 'url' in image ? image.url : `data:${image.mediaType};base64,${image.data}`;
}

/** Undefined for an image that is at an address. Its bytes say what it is, since some providers refuse a wrong label. */
export function imageData(image: ImagePart): { mediaType: string; data: string } | undefined {
  const url = imageUrl(image);
  const [head, label = ''] = /^data:([^;,]+);base64,/.exec(url) ?? [];
  if (head === undefined) return undefined;
  const data = url.slice(head.length);
  return { mediaType: imageTypeOf(Buffer.from(data.slice(0, 16), 'base64')) ?? label, data };
}

/** A run shows its model the same parts at every step, so each is fetched once for that run. */
const downloaded = new WeakMap<ImagePart, ImagePart | TextPart>();

/** For a provider that takes no image by its address. Only the request being answered fails for a missing one. */
export async function withImageData(
  messages: ModelMessage[],
  send: typeof fetch,
  signal: AbortSignal,
): Promise<ModelMessage[]> {
  const request = messages.findLast(({ role }) => role === 'user');
  const inline = async (image: ImagePart, isNeeded: boolean): Promise<ImagePart | TextPart> => {
    if (imageData(image)) return image;
    const part =
      downloaded.get(image) ??
      (await download(imageUrl(image), send, signal).catch((error: unknown): TextPart => {
        signal.throwIfAborted();
        if (!isNeeded) return { type: 'text', text: describeImage(image) };
        const reason = error instanceof AgentError ? error.message : excerpt(messageOf(error));
        throw new ModelError('bad_request', `An image in the message could not be fetched: ${reason}`);
      }));
    downloaded.set(image, part);
    return part;
  };
  const inlined: ModelMessage[] = [];
  for (const message of messages) {
    if (message.role === 'user' && typeof message.content !== 'string') {
      const content = await Promise.all(
        message.content.map(async (part) => (part.type === 'image' ? inline(part, message === request) : part)),
      );
      inlined.push({ role: 'user', content });
    } else if (message.role === 'tool' && message.images) {
      const parts = await Promise.all(message.images.map((image) => inline(image, false)));
      const content = [message.content, ...parts.flatMap((part) => (part.type === 'text' ? [part.text] : []))].join(
        '\n',
      );
      inlined.push({ ...message, content, images: parts.filter((part) => part.type === 'image') });
    } else {
      inlined.push(message);
    }
  }
  return inlined;
}

async function download(url: string, send: typeof fetch, signal: AbortSignal): Promise<ImagePart> {
  const response = await send(url, { signal });
  const bytes = await readBytes(response, MAX_IMAGE_BYTES);
  if (!response.ok) throw new Error(`its server answered ${response.status}`);
  if (bytes.length > MAX_IMAGE_BYTES) throw new Error(`it is larger than ${MAX_IMAGE_BYTES} bytes`);
  const mediaType = imageTypeOf(bytes);
  if (!mediaType) throw new Error('it is not a PNG, JPEG, GIF or WebP image');
  return { type: 'image', mediaType, data: bytes.toString('base64') };
}
