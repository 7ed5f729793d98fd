import type { Static } from 'typebox';
import {
  anyObject,
  anyValue,
  boolean,
  failure,
  integer,
  list,
  name,
  nullable,
  reply,
  request,
  string,
  time,
} from '../building-blocks.js';
import { content, contentPart, trialVersion } from './chats.js';
import { capabilities, usage } from './models.js';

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
    error: failure,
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
