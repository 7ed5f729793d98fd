import type { Static } from 'typebox';
import {
  anyObject,
  anyValue,
  boolean,
  integer,
  list,
  name,
  nullable,
  reply,
  request,
  shortText,
  string,
  time,
} from '../building-blocks.js';
import { versionNumber } from './configuration.js';

export const contentPart = request(
  {
    type: { type: 'string', enum: ['text', 'image'] },
    text: string,
    url: {
      type: 'string',
      pattern: '^(https?://|data:image/(png|jpeg|gif|webp);base64,)',
      patternErrorMessage: 'must be an http(s) address or a base64 data: URL of a PNG, JPEG, GIF or WebP image',
    },
    mediaType: {
      type: 'string',
      pattern: '^image/(png|jpeg|gif|webp)$',
      patternErrorMessage: 'must be image/png, image/jpeg, image/gif or image/webp',
    },
    data: {
      type: 'string',
      description: 'Goes with `mediaType`.',
      pattern: '^[A-Za-z0-9+/]+={0,2}$',
      patternErrorMessage: 'must be base64, with no prefix or line breaks',
    },
  },
  'type',
);

export const content = { anyOf: [string, list(contentPart, 100)] } as const;
export type ContentInput = Static<typeof content>;

export const chatKeys = {
  description: 'With the same profile and user, the same keys give the same chat.',
  anyOf: [
    list(shortText, 32),
    {
      type: 'object',
      additionalProperties: { type: ['string', 'number', 'boolean'], maxLength: 256 },
      maxProperties: 32,
    },
  ],
} as const;

export const title = { type: 'string', maxLength: 1000 } as const;

export const trialVersion = {
  ...versionNumber,
  description:
    'For an admin key: use this version, which may be a draft. Its runs are left out of figures and replays.',
} as const;

export const newChat = request(
  { profile: name, version: trialVersion, user: shortText, keys: chatKeys, variables: anyObject, title },
  'profile',
);
export const newFork = request({
  messageId: { ...shortText, description: 'The last message to keep. Default: all.' },
  title,
});
export const chatChanges = request({ title: nullable(title), variables: anyObject, version: trialVersion });
export const chat = reply(
  {
    id: string,
    profile: string,
    version: { ...integer, description: 'Set when an admin has chosen one.' },
    user: nullable(string),
    keys: anyValue,
    variables: anyObject,
    title: nullable(string),
    createdAt: time,
  },
  'id',
  'profile',
  'user',
  'keys',
  'title',
  'createdAt',
);
export type ChatView = Static<typeof chat>;

export const newMessage = request(
  {
    content,
    role: {
      type: 'string',
      enum: ['user', 'application'],
      description: 'An `application` message starts no run and never reaches the model.',
    },
    wait: boolean,
    whenBusy: { type: 'string', enum: ['queue', 'steer', 'interrupt', 'reject'] },
  },
  'content',
);
export type NewMessage = Static<typeof newMessage>;

export const message = reply(
  {
    id: string,
    seq: integer,
    role: { type: 'string', enum: ['user', 'assistant', 'application'] },
    content,
    runId: nullable(string),
    createdAt: time,
  },
  'id',
  'seq',
  'role',
  'content',
  'runId',
  'createdAt',
);
export type MessageView = Static<typeof message>;
