import type { Static } from 'typebox';
import { anyValue, integer, list, name, pageQuery, reply, request, string, time, uuid } from '../building-blocks.js';

const label = { type: 'string', minLength: 1, maxLength: 128 } as const;
const offset = {
  type: 'integer',
  minimum: 0,
  maximum: 100_000_000,
  description: 'In code points; `end` is excluded. Both or neither.',
} as const;
const level = { type: 'string', enum: ['file', 'block', 'chat', 'message'] } as const;

export const tagFields = { kind: label, name: label, value: anyValue, start: offset, end: offset } as const;

export const fileTag = request({ ...tagFields, blockId: uuid }, 'kind');
export const chatTag = request({ ...tagFields, messageId: uuid }, 'kind');
export type TagInput = Static<typeof fileTag> & Static<typeof chatTag>;

export function oneOrMany<const Item>(item: Item): { anyOf: [Item, { type: 'array'; items: Item }] } {
  return { anyOf: [item, list(item, 1000)] };
}

const source = {
  type: 'string',
  enum: ['api', 'importer', 'tagger', 'classifier'],
  description: 'What made it.',
} as const;
export type TagSource = Static<typeof source>;

export const tag = reply(
  {
    id: string,
    on: level,
    kind: string,
    name: string,
    value: anyValue,
    start: integer,
    end: integer,
    fileId: string,
    blockId: string,
    chatId: string,
    messageId: string,
    source,
    createdAt: time,
  },
  'id',
  'on',
  'kind',
  'source',
  'createdAt',
);
export type TagView = Static<typeof tag>;

export const tagListQuery = {
  ...pageQuery,
  kind: label,
  name: label,
  value: { type: 'string', maxLength: 2000 },
  on: level,
} as const;

export const tagFilter = {
  description: '`{ kind?, name?, value?, on? }`, `{ and: [] }`, `{ or: [] }`, `{ not }`, or a list, which means `and`.',
} as const;

export const tagQuery = request(
  {
    target: { type: 'string', enum: ['files', 'blocks', 'chats', 'messages'] },
    where: tagFilter,
    collection: name,
    ...pageQuery,
  },
  'target',
  'where',
);
