import { name, page, pageQuery, shortText, uuid } from '../building-blocks.js';
import { chatExport } from '../resources/chat-export.js';
import { chat, chatChanges, message, newChat, newFork, newMessage } from '../resources/chats.js';
import { modelCall, newRun, resolution, run, runStatus, step } from '../resources/runs.js';
import { KEY_OR_TOKEN, type Route, TENANT_KEY } from './route.js';

const chats = { path: '/v1/chats', access: KEY_OR_TOKEN } as const;
const runs = { path: '/v1/runs', access: KEY_OR_TOKEN } as const;
const one = { access: KEY_OR_TOKEN, params: { id: uuid } } as const;
const filters = { ...pageQuery, profile: name, user: shortText } as const;
const startsRun = {
  method: 'POST',
  idempotent: true,
  replies: [
    [202, run],
    [200, run],
  ],
  alsoProduces: 'text/event-stream',
} as const;

export const conversationRoutes = {
  createChat: {
    ...chats,
    method: 'POST',
    stores: true,
    summary: 'Create a chat, or find it by its keys',
    body: newChat,
    idempotent: true,
    replies: [
      [201, chat],
      [200, chat],
    ],
  },
  listChats: {
    ...chats,
    method: 'GET',
    summary: 'List chats, newest first',
    query: filters,
    replies: [[200, page(chat)]],
  },
  getChat: { ...one, method: 'GET', path: '/v1/chats/{id}', summary: 'Get a chat', replies: [[200, chat]] },
  updateChat: {
    ...one,
    method: 'PATCH',
    path: '/v1/chats/{id}',
    stores: true,
    summary: "Change a chat's title or variables",
    body: chatChanges,
    replies: [[200, chat]],
  },
  deleteChat: {
    ...one,
    method: 'DELETE',
    path: '/v1/chats/{id}',
    summary: 'Delete a chat with its messages and runs',
    replies: [[204, null]],
  },
  forkChat: {
    ...one,
    method: 'POST',
    path: '/v1/chats/{id}/fork',
    stores: true,
    summary: 'Copy a chat up to a message',
    body: newFork,
    idempotent: true,
    replies: [[201, chat]],
  },
  exportChat: {
    ...one,
    access: TENANT_KEY,
    method: 'GET',
    path: '/v1/chats/{id}/export',
    summary: 'Export a chat with its runs and steps',
    replies: [[200, chatExport]],
  },
  importChat: {
    access: TENANT_KEY,
    method: 'POST',
    path: '/v1/chats/import',
    stores: true,
    summary: 'Make a new chat from an export',
    body: chatExport,
    takesExport: true,
    idempotent: true,
    replies: [[201, chat]],
  },
  postMessage: {
    ...one,
    ...startsRun,
    path: '/v1/chats/{id}/messages',
    stores: true,
    summary: 'Send a message',
    body: newMessage,
    replies: [...startsRun.replies, [201, message]],
  },
  listMessages: {
    ...one,
    method: 'GET',
    path: '/v1/chats/{id}/messages',
    summary: 'List messages in order of arrival',
    query: pageQuery,
    replies: [[200, page(message)]],
  },

  createRun: { ...runs, ...startsRun, stores: true, summary: 'Start a run with no chat', body: newRun },
  listRuns: {
    ...runs,
    method: 'GET',
    summary: 'List runs, newest first',
    query: { ...filters, chatId: uuid, status: runStatus, parentRunId: uuid },
    replies: [[200, page(run)]],
  },
  getRun: { ...one, method: 'GET', path: '/v1/runs/{id}', summary: 'Get a run', replies: [[200, run]] },
  deleteRun: {
    ...one,
    method: 'DELETE',
    path: '/v1/runs/{id}',
    summary: 'Delete a run that has no chat',
    replies: [[204, null]],
  },
  listSteps: {
    ...one,
    method: 'GET',
    path: '/v1/runs/{id}/steps',
    summary: "List a run's steps",
    query: pageQuery,
    replies: [[200, page(step)]],
  },
  listModelCalls: {
    ...one,
    access: TENANT_KEY,
    method: 'GET',
    path: '/v1/runs/{id}/model-calls',
    summary: "List a run's model calls, with their durations and usage",
    query: pageQuery,
    replies: [[200, page(modelCall)]],
  },
  streamRunEvents: {
    ...one,
    method: 'GET',
    path: '/v1/runs/{id}/events',
    summary: "Stream a run's events, from the start or after a cursor (`after` or Last-Event-ID)",
    query: { after: shortText },
    replies: [[200, null]],
    alsoProduces: 'text/event-stream',
  },
  cancelRun: { ...one, method: 'POST', path: '/v1/runs/{id}/cancel', summary: 'Cancel a run', replies: [[200, run]] },
  resolveCall: {
    ...one,
    method: 'POST',
    path: '/v1/runs/{id}/calls/{callId}',
    params: { id: uuid, callId: shortText },
    summary: "Approve or deny a call, or supply a client tool's output",
    body: resolution,
    idempotent: true,
    replies: [[200, run]],
  },
} as const satisfies Record<string, Route>;
