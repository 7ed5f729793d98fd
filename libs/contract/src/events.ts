import type { Static } from 'typebox';
import { nullable, reply, string } from './building-blocks.js';
import { message } from './resources/chats.js';
import { run, step } from './resources/runs.js';

const source = { runId: string, chatId: nullable(string) } as const;
const durable = { ...source, cursor: string } as const;
const always = ['type', 'runId', 'chatId'] as const;

const durableEvent = {
  anyOf: [
    reply(
      { type: { enum: ['run.started', 'run.waiting', 'run.finished'] }, ...durable, run },
      ...always,
      'cursor',
      'run',
    ),
    reply(
      { type: { const: 'message.added' }, ...durable, runId: nullable(string), message },
      ...always,
      'cursor',
      'message',
    ),
    reply({ type: { const: 'step.added' }, ...durable, step }, ...always, 'cursor', 'step'),
  ],
} as const;
export type DurableEvent = Static<typeof durableEvent>;

const liveEvent = reply(
  {
    type: { enum: ['text.delta', 'text.reset', 'reasoning.delta', 'tool.progress'] },
    ...source,
    text: string,
    toolCallId: string,
    childRunId: { ...string, description: 'The sub-agent that this progress comes from.' },
  },
  ...always,
  'text',
);
export type LiveEventView = Static<typeof liveEvent>;

export const event = { anyOf: [...durableEvent.anyOf, liveEvent] } as const;
