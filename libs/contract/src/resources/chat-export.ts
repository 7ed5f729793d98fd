import type { Static } from 'typebox';
import {
  anyObject,
  anyValue,
  boolean,
  failure,
  list,
  name,
  nullable,
  reply,
  request,
  shortText,
  string,
} from '../building-blocks.js';
import { versionNumber } from './configuration.js';
import { chatKeys, content, message, title } from './chats.js';
import { capabilities, usage } from './models.js';
import { pendingCall, runStatus, sources, step } from './runs.js';
import { tagFields } from './tags.js';

const count = { type: 'integer', minimum: 0, maximum: 999_999_999 } as const;
const seq = { ...count, minimum: 1, maximum: 900_000_000 } as const;
/** Narrower than `date-time`, some of which PostgreSQL refuses. */
const time = {
  type: 'string',
  format: 'date-time',
  pattern: '^[12]\\d{3}-[\\d-]{5}T[\\d:]{6}[0-5]\\d(\\.\\d{1,6})?Z$',
  patternErrorMessage: 'must be a time in UTC, such as 2030-01-31T09:30:00Z',
} as const;

/** All its keys are required. */
function record<const Properties extends object>(
  properties: Properties,
): { type: 'object'; properties: Properties; required: [keyof Properties] } {
  return request(properties, ...(Object.keys(properties) as [keyof Properties]));
}

const served = nullable(request({ model: string, capabilities, sources }, 'model', 'capabilities'));

/** The entries that are read again, as steps and events. The rest are only kept. */
const READ_AGAIN = {
  step: reply({ ...step.properties, content: string, iteration: count }, 'type', 'content', 'iteration'),
  status: request(
    {
      status: runStatus,
      pending: nullable(list(pendingCall)),
      iterations: count,
      usage: nullable(usage),
      served,
      metadata: nullable(anyObject),
    },
    'status',
  ),
};

const journalEntry = record({ seq, runId: shortText, kind: shortText, data: anyObject, createdAt: time });
Object.assign(journalEntry, {
  allOf: Object.entries(READ_AGAIN).map(([kind, data]) => ({
    if: { properties: { kind: { not: { const: kind } } } },
    else: { properties: { data } },
  })),
});

const requiredParts = record({
  format: { const: 'stepwell.chat' },
  version: { const: 1 },
  chat: record({
    profile: name,
    user: nullable(shortText),
    keys: nullable(chatKeys),
    variables: anyObject,
    title: nullable(title),
    summary: nullable(record({ text: string, through: seq })),
    createdAt: time,
  }),
  messages: list(
    record({ id: shortText, seq, role: message.properties.role, content, runId: nullable(shortText), createdAt: time }),
  ),
  runs: list(
    record({
      id: shortText,
      seq,
      profileVersion: versionNumber,
      exposeSteps: boolean,
      variables: anyObject,
      status: runStatus,
      iterations: count,
      usage: nullable(usage),
      served,
      output: anyValue,
      error: failure,
      metadata: nullable(anyObject),
      createdAt: time,
      finishedAt: nullable(time),
    }),
  ),
  journal: list(journalEntry),
});
/** `tags` is left out where there are none. */
export const chatExport = {
  ...requiredParts,
  properties: { ...requiredParts.properties, tags: list(request({ ...tagFields, messageId: shortText }, 'kind')) },
};
export type ChatExport = Static<typeof chatExport>;
