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

const contentPart = request(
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

const trialVersion = {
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

export const runStatus = {
  type: 'string',
  enum: ['queued', 'running', 'waiting', 'completed', 'failed', 'cancelled'],
} as const;
export type RunStatus = Static<typeof runStatus>;

export const pendingCall = reply(
  {
    callId: string,
    kind: { type: 'string', enum: ['approval', 'client', 'task'] },
    tool: string,
    input: anyObject,
    approval: { type: 'string', enum: ['required', 'user'] },
    expiresAt: time,
    checkAt: time,
    childRunId: { ...string, description: 'On the task that stands for a sub-agent: its run.' },
    runId: { ...string, description: 'On a call that a sub-agent waits on: the run that made it.' },
  },
  'callId',
  'kind',
  'tool',
  'input',
);

export const usage = reply(
  {
    inputTokens: integer,
    outputTokens: integer,
    cachedInputTokens: integer,
    cacheWriteTokens: integer,
    reasoningTokens: integer,
    costUsd: nullable({ type: 'number' }),
    estimated: boolean,
  },
  'inputTokens',
  'outputTokens',
  'costUsd',
);

const support = { type: 'string', enum: ['native', 'best-effort', 'none'] } as const;
export const capabilities = reply({
  functionCalling: support,
  systemPrompt: support,
  conversation: support,
  structuredOutput: support,
  images: support,
  streaming: support,
});

export const sources = {
  ...list(
    reply(
      { fileId: string, file: string, blockId: string, page: nullable(integer), start: integer, end: integer },
      'fileId',
      'file',
      'blockId',
      'page',
      'start',
      'end',
    ),
  ),
  description: 'The passages that the model was shown. A span counts code points in its block.',
} as const;

export const newRun = request(
  { profile: name, version: trialVersion, content, variables: anyObject, wait: boolean },
  'profile',
  'content',
);
export const run = reply(
  {
    id: string,
    chatId: nullable(string),
    profile: string,
    profileVersion: integer,
    status: runStatus,
    answer: nullable(string),
    output: anyValue,
    error: nullable(reply({ code: string, message: string }, 'code', 'message')),
    pending: list(pendingCall),
    iterations: integer,
    usage,
    model: { ...string, description: 'The model that was used last. Set once the run has ended or waited.' },
    capabilities,
    sources,
    metadata: anyObject,
    parentRunId: { ...string, description: "Of a sub-agent's run: the run that called it." },
    parentCallId: string,
    copied: { ...boolean, description: 'It came with a fork or an import.' },
    createdAt: time,
    finishedAt: nullable(time),
  },
  'id',
  'chatId',
  'profile',
  'profileVersion',
  'status',
  'answer',
  'output',
  'error',
  'pending',
  'iterations',
  'usage',
  'metadata',
  'createdAt',
  'finishedAt',
);
export type RunView = Static<typeof run>;

export const step = reply(
  {
    seq: integer,
    type: { type: 'string', enum: ['thought', 'action', 'observation', 'answer'] },
    content: { ...string, description: 'Left out for a user token unless the profile has `exposeSteps`.' },
    tool: string,
    toolCallId: string,
    toolInput: anyObject,
    toolOutput: string,
    toolData: anyValue,
    toolImages: list(contentPart),
    sources,
    status: { type: 'string', enum: ['ok', 'error', 'denied', 'cancelled', 'unknown'] },
    durationMs: integer,
    childRunId: { ...string, description: 'On the observation of a sub-agent: its run.' },
    usage,
    createdAt: time,
  },
  'seq',
  'type',
  'createdAt',
);
export type StepView = Static<typeof step>;

export const modelCall = reply(
  {
    seq: { ...integer, description: "In one sequence with the run's steps." },
    model: string,
    finish: string,
    durationMs: integer,
    usage,
    createdAt: { ...time, description: 'When it was stored: just after its end.' },
  },
  'seq',
  'model',
  'finish',
  'durationMs',
  'usage',
  'createdAt',
);
export type ModelCallView = Static<typeof modelCall>;

export const resolution = request({
  decision: { type: 'string', enum: ['approve', 'deny'] },
  input: anyObject,
  reason: { type: 'string', maxLength: 10_000 },
  output: anyValue,
});
export type ResolutionInput = Static<typeof resolution>;

export function hasEnded(status: RunStatus): boolean {
  return status === 'completed' || status === 'failed' || status === 'cancelled';
}
