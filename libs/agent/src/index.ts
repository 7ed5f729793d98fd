export { buildExecutor, type BuildOptions } from './build-executor.js';
export { knownNames, type Plugin, type ProviderProtocol } from './extensions.js';
export { withoutMeans } from './judge.js';
