import type { CallToolResult, Progress } from '@modelcontextprotocol/client';
import { type ImagePart, MAX_JSON_DEPTH, nestsDeeperThan, type ToolResult } from '#core';
import { MAX_RESPONSE_BYTES, SHOWN_IMAGE } from '../http/read-response.js';
import type { ToolSecrets } from '../http/secrets.js';

const MOST_IMAGES = 8;
const MAX_DATA_LENGTH = 1_000_000;

type Block = CallToolResult['content'][number];

/** What the model is to read of a block. An image that it can be shown goes into `images`. */
function readBlock(block: Block, images: ImagePart[]): string {
  if (block.type === 'text') return block.text;
  if (block.type === 'resource_link')
    return `[Resource: ${[block.name, block.uri, block.description].filter(Boolean).join(', ')}]`;
  if (block.type === 'resource' && 'text' in block.resource) return block.resource.text;
  const { data, mimeType = 'binary data' } =
    block.type === 'resource'
      ? { ...block.resource, data: 'blob' in block.resource ? block.resource.blob : '' }
      : block;
  const mediaType = SHOWN_IMAGE.exec(mimeType)?.[0].toLowerCase();
  const bytes = Buffer.from(mediaType ? data : '', 'base64');
  if (!mediaType) return `[${mimeType}, which cannot be shown.]`;
  if (bytes.length === 0 || bytes.length > MAX_RESPONSE_BYTES || images.length === MOST_IMAGES)
    return '[An image that is empty, too large or one too many to show.]';
  return `[Image ${images.push({ type: 'image', mediaType, data: bytes.toString('base64') })}]`;
}

/** Structured content is the result's `data`. The model reads it too, unless the server has put it into words. */
export function readResult({ content, structuredContent, isError }: CallToolResult, secrets: ToolSecrets): ToolResult {
  const images: ImagePart[] = [];
  const texts = content.map((block) => readBlock(block, images));
  const json = nestsDeeperThan(structuredContent, MAX_JSON_DEPTH) ? undefined : JSON.stringify(structuredContent);
  if (json && !content.some(({ type }) => type === 'text')) texts.push(json);
  return {
    output: secrets.hide(texts.join('\n')) || '[The tool gave no output.]',
    isError,
    images,
    ...(json && json.length <= MAX_DATA_LENGTH && { data: secrets.hideIn(structuredContent) }),
  };
}

export function describeProgress({ progress, total, message }: Progress): string {
  const count = total === undefined ? String(progress) : `${progress}/${total}`;
  return message ? `${message} (${count})` : count;
}
