import type { Static } from 'typebox';
import {
  anyObject,
  anyValue,
  boolean,
  integer,
  list,
  nullable,
  reply,
  request,
  shortText,
  string,
  time,
  uuid,
} from '../building-blocks.js';
import { versionNumber } from './configuration.js';
import { step } from './runs.js';

export const toolVersion = {
  ...versionNumber,
  description: 'Default: the live version, or the latest while none is live.',
} as const;

const tool = reply(
  {
    name: string,
    description: string,
    inputSchema: anyObject,
    source: { ...string, description: 'The MCP or OpenAPI entry that it comes from.' },
    approval: { type: 'string', enum: ['required', 'user'] },
    idempotent: boolean,
  },
  'name',
  'description',
  'inputSchema',
  'idempotent',
);

export const toolList = reply(
  { data: list(tool), next: nullable(string), warnings: list(string) },
  'data',
  'next',
  'warnings',
);
export type ToolList = Static<typeof toolList>;

export const toolCall = request({
  input: anyObject,
  version: toolVersion,
  user: shortText,
  variables: anyObject,
  chatId: { ...uuid, description: 'The chat whose workspace, user and variables to use. Default: an empty workspace.' },
});

export const toolResult = reply(
  {
    status: { type: 'string', enum: ['ok', 'error', 'running'] },
    output: string,
    data: anyValue,
    images: step.properties.toolImages,
    runId: { ...string, description: "A sub-agent's run." },
    durationMs: integer,
  },
  'status',
  'output',
  'durationMs',
);
export type ToolResultView = Static<typeof toolResult>;

export const workspaceFile = reply({ path: string, size: integer, updatedAt: time }, 'path', 'size', 'updatedAt');
export type WorkspaceFileView = Static<typeof workspaceFile>;
