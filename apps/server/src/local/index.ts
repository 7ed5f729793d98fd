// Work on profile files with no server. Nothing here loads Nest or the database.
export { type ProfileFile, readProfileFiles } from './profile-files.js';
export { type TestedCase, testFiles, type TestOptions } from './test-files.js';
