import type { Static } from 'typebox';
import { request, shortText, string } from './building-blocks.js';
import { newMessage } from './resources/chats.js';
import { resolution } from './resources/runs.js';

export const WEBSOCKET_PATH = '/v1/ws';

const envelope = { type: string, id: { type: ['string', 'number'], maxLength: 256 } } as const;
const target = { ...envelope, chatId: shortText, runId: shortText } as const;

/** What a client may send on the websocket, by `type`. */
export const clientFrames = {
  auth: request({ ...envelope, token: string }, 'token'),
  subscribe: request({ ...target, after: shortText }),
  unsubscribe: request(target),
  send: request(
    { ...envelope, chatId: shortText, idempotencyKey: shortText, ...newMessage.properties },
    'chatId',
    'content',
  ),
  cancel: request({ ...envelope, runId: shortText }, 'runId'),
  resolve: request(
    { ...envelope, runId: shortText, callId: shortText, idempotencyKey: shortText, ...resolution.properties },
    'runId',
    'callId',
  ),
};

export type FrameType = keyof typeof clientFrames;
export type ClientFrame<Type extends FrameType> = Static<(typeof clientFrames)[Type]>;
