import type { Static } from 'typebox';
import { anyValue, integer, problem, reply, request, shortText, string } from './building-blocks.js';
import { message, newMessage } from './resources/chats.js';
import { resolution, run } from './resources/runs.js';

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

// The `id` comes back as it was sent, even where it is the reason for the error.
const answer = { id: anyValue, chatId: string, runId: string } as const;

/** What the server sends on the websocket besides events. */
export const replyFrame = {
  anyOf: [
    reply({ type: { const: 'ack' }, ...answer, cursor: string, run, message }, 'type'),
    reply(
      {
        type: { const: 'error' },
        ...answer,
        code: string,
        detail: string,
        errors: problem.properties.errors,
        retryAfterSeconds: integer,
      },
      'type',
      'code',
      'detail',
    ),
  ],
} as const;

export type FrameType = keyof typeof clientFrames;
export type ClientFrame<Type extends FrameType> = Static<(typeof clientFrames)[Type]>;
