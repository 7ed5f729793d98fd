import type { Static } from 'typebox';
import { integer, list, nullable, reply, request, string, time } from '../building-blocks.js';
import { fileUrl } from './knowledge.js';
import { run } from './runs.js';

export const WEBHOOK_EVENTS = ['run.waiting', 'run.finished'] as const;
const eventType = { type: 'string', enum: WEBHOOK_EVENTS } as const;
export type WebhookEvent = Static<typeof eventType>;

const fields = {
  url: fileUrl,
  events: { ...list(eventType), minItems: 1, uniqueItems: true, description: 'Default: all.' },
} as const;
export const newWebhook = request(fields, 'url');
export const webhookChanges = request(fields);

export const webhook = reply(
  {
    id: string,
    url: string,
    events: list(eventType),
    secret: { ...string, description: 'Shown once, when the webhook is created.' },
    createdAt: time,
  },
  'id',
  'url',
  'events',
  'createdAt',
);
export type WebhookView = Static<typeof webhook>;

/** What a receiver is sent. */
export const webhookPayload = reply(
  {
    type: eventType,
    timestamp: time,
    data: reply({ runId: string, chatId: nullable(string), cursor: string, run }, 'runId', 'chatId', 'cursor', 'run'),
  },
  'type',
  'timestamp',
  'data',
);

const attempt = reply(
  { at: time, status: nullable(integer), error: nullable(string), durationMs: integer },
  'at',
  'status',
  'error',
  'durationMs',
);
export type DeliveryAttempt = Static<typeof attempt>;

export const deliveryStatus = { type: 'string', enum: ['pending', 'delivered', 'failed'] } as const;
export const delivery = reply(
  {
    id: { ...string, description: 'Its `webhook-id`.' },
    type: eventType,
    runId: string,
    status: deliveryStatus,
    attempts: list(attempt),
    nextAttemptAt: nullable(time),
    createdAt: time,
  },
  'id',
  'type',
  'runId',
  'status',
  'attempts',
  'nextAttemptAt',
  'createdAt',
);
export type DeliveryView = Static<typeof delivery>;
