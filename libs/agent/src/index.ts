export { buildExecutor, type BuildOptions } from './build-executor.js';
export { knownNames, type Plugin, type ProviderProtocol, type ProviderSettings } from './extensions.js';
export { withoutMeans } from './judge.js';
