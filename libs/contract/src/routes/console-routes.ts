import type { Route } from './route.js';

const open = { method: 'GET', access: 'public', replies: [[200, null]] } as const;

const assetName = {
  type: 'string',
  pattern: '^[\\w-]{1,100}\\.(js|css|svg|woff2)$',
} as const;

export const consoleRoutes = {
  getConsole: { ...open, path: '/', summary: 'The admin console', alsoProduces: 'text/html' },
  getConsoleAsset: { ...open, path: '/assets/{file}', params: { file: assetName }, summary: 'A file of the console' },
} as const satisfies Record<string, Route>;
