import { name, page, pageQuery, shortText, uuid } from '../building-blocks.js';
import { toolCall, toolList, toolResult, toolVersion, workspaceFile } from '../resources/tools.js';
import { ADMIN, type Route, TENANT_KEY } from './route.js';

const path = { type: 'string', minLength: 1, maxLength: 1000 } as const;
const listing = {
  method: 'GET',
  access: TENANT_KEY,
  params: { id: uuid },
  query: { ...pageQuery, after: { ...pageQuery.after, maxLength: 1000 } },
  replies: [[200, page(workspaceFile)]],
} as const;
const oneFile = {
  path: '/v1/chats/{id}/workspace/{path}',
  access: TENANT_KEY,
  params: { id: uuid, path },
  takesRest: 'path',
} as const;
const download = {
  ...oneFile,
  method: 'GET',
  replies: [[200, null]],
  alsoProduces: 'application/octet-stream',
} as const;

export const toolRoutes = {
  listTools: {
    method: 'GET',
    path: '/v1/profiles/{id}/tools',
    summary: 'List the tools as the model will see them',
    access: ADMIN,
    params: { id: name },
    query: {
      ...pageQuery,
      limit: { ...pageQuery.limit, description: 'Default: all.' },
      version: toolVersion,
      user: shortText,
    },
    replies: [[200, toolList]],
  },
  callTool: {
    method: 'POST',
    path: '/v1/profiles/{id}/tools/{name}',
    summary: 'Call a tool by hand. It really runs, with no approval or middleware',
    access: ADMIN,
    params: { id: name, name: shortText },
    body: toolCall,
    replies: [[200, toolResult]],
  },

  listChatFiles: { ...listing, path: '/v1/chats/{id}/workspace', summary: "List the files of a chat's workspace" },
  getChatFile: { ...download, summary: 'Get a file of the workspace' },
  putChatFile: {
    ...oneFile,
    method: 'PUT',
    stores: true,
    summary: 'Create or replace a file of the workspace',
    takesFile: ['application/octet-stream'],
    replies: [[200, workspaceFile]],
  },
  deleteChatFile: {
    ...oneFile,
    method: 'DELETE',
    summary: 'Delete a file or folder of the workspace',
    replies: [[204, null]],
  },
  listRunFiles: {
    ...listing,
    path: '/v1/runs/{id}/workspace',
    summary: 'List the files of the workspace that a run uses',
  },
  getRunFile: { ...download, path: '/v1/runs/{id}/workspace/{path}', summary: 'Get a file of that workspace' },
} as const satisfies Record<string, Route>;
