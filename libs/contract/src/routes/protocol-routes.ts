import { anyObject, boolean, name, shortText } from '../building-blocks.js';
import {
  agUiRequest,
  completion,
  completionRequest,
  model,
  modelList,
  uiMessageRequest,
} from '../resources/protocols.js';
import { KEY_OR_TOKEN, type Route } from './route.js';

const openAi = { access: KEY_OR_TOKEN, speaks: 'openai' } as const;
const threadQuery = { user: { ...shortText, description: 'With a tenant key: whose thread it is.' } } as const;
const streams = { access: KEY_OR_TOKEN, alsoProduces: 'text/event-stream' } as const;
const uiMessages = {
  ...streams,
  speaks: 'ai-sdk',
  query: {
    ...threadQuery,
    resume: { ...boolean, description: 'Leaving does not cancel the run, so that its stream can be resumed.' },
  },
} as const;
const mcp = { ...streams, speaks: 'mcp', path: '/v1/mcp', query: threadQuery } as const;

export const protocolRoutes = {
  createChatCompletion: {
    ...openAi,
    ...streams,
    method: 'POST',
    path: '/v1/chat/completions',
    summary: "Run a profile, in OpenAI's format",
    stores: true,
    idempotent: true,
    body: completionRequest,
    replies: [[200, completion]],
  },
  listModels: {
    ...openAi,
    method: 'GET',
    path: '/v1/models',
    summary: "List live profiles, in OpenAI's format",
    replies: [[200, modelList]],
  },
  getModel: {
    ...openAi,
    method: 'GET',
    path: '/v1/models/{id}',
    params: { id: name },
    summary: "Get a live profile, in OpenAI's format",
    replies: [[200, model]],
  },
  runAgUi: {
    ...streams,
    speaks: 'ag-ui',
    method: 'POST',
    path: '/v1/profiles/{id}/ag-ui',
    params: { id: name },
    query: threadQuery,
    summary: 'Run a profile for an AG-UI client',
    stores: true,
    body: agUiRequest,
    replies: [[200, null]],
  },
  sendUiMessages: {
    ...uiMessages,
    method: 'POST',
    path: '/v1/profiles/{id}/ai-sdk',
    params: { id: name },
    summary: "Run a profile for the AI SDK's useChat",
    stores: true,
    body: uiMessageRequest,
    replies: [[200, null]],
  },
  resumeUiMessages: {
    ...uiMessages,
    method: 'GET',
    path: '/v1/profiles/{id}/ai-sdk/{thread}/stream',
    params: { id: name, thread: shortText },
    summary: "Stream a thread's run from its start, if one is going",
    replies: [
      [200, null],
      [204, null],
    ],
  },
  postMcp: {
    ...mcp,
    method: 'POST',
    summary: 'An MCP server that has a tool for each live profile',
    body: { anyOf: [anyObject, { type: 'array', items: anyObject, maxItems: 20 }] },
    replies: [
      [200, anyObject],
      [202, null],
    ],
  },
  getMcp: {
    ...mcp,
    method: 'GET',
    summary: 'Tells MCP clients that there is no stream to listen to',
    replies: [[405, null]],
  },
} as const satisfies Record<string, Route>;
