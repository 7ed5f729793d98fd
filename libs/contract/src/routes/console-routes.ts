import type { Route } from './route.js';

export const consoleRoutes = {} as const satisfies Record<string, Route>;
