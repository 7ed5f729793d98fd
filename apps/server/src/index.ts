export { serve } from './serve.js';
export { backUp, restore } from './setup/backup-files.js';
