import { anyObject, reply, string } from '../building-blocks.js';
import { accessRoutes } from './access-routes.js';
import { accountRoutes } from './account-routes.js';
import { checkRoutes } from './check-routes.js';
import { configurationRoutes } from './configuration-routes.js';
import { consoleRoutes } from './console-routes.js';
import { conversationRoutes } from './conversation-routes.js';
import { knowledgeRoutes } from './knowledge-routes.js';
import { operatorRoutes } from './operator-routes.js';
import { protocolRoutes } from './protocol-routes.js';
import type { Route } from './route.js';
import { toolRoutes } from './tool-routes.js';

const open = { method: 'GET', access: 'public' } as const;
const health = [[200, reply({ status: string }, 'status')]] as const;

/** Every route. The server refuses to start with one that is not listed here. */
export const routes = {
  getHealth: { ...open, path: '/healthz', summary: 'The process is alive', replies: health },
  getReadiness: { ...open, path: '/readyz', summary: 'The process can take work', replies: health },
  getOpenApi: { ...open, path: '/openapi.json', summary: 'This document', replies: [[200, anyObject]] },
  getProfileSchema: {
    ...open,
    path: '/schemas/profile.json',
    summary: 'The JSON Schema of profiles',
    replies: [[200, anyObject]],
  },
  getDocs: {
    ...open,
    path: '/docs',
    summary: 'This document as a page',
    replies: [[200, null]],
    alsoProduces: 'text/html',
  },
  getDocsAsset: {
    ...open,
    path: '/docs/{file}',
    params: { file: { type: 'string', enum: ['swagger-ui.css', 'swagger-ui-bundle.js'] } },
    summary: 'A file of that page',
    replies: [[200, null]],
  },
  ...consoleRoutes,
  ...accessRoutes,
  ...configurationRoutes,
  ...conversationRoutes,
  ...checkRoutes,
  ...protocolRoutes,
  ...toolRoutes,
  ...knowledgeRoutes,
  ...accountRoutes,
  ...operatorRoutes,
} as const satisfies Record<string, Route>;

export type RouteName = keyof typeof routes;
