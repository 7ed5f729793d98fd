export { serve } from './serve.js';
export { loadEnvFile } from './setup/env-file.js';
export { backUp, restore } from './setup/backup-files.js';
