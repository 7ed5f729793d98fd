// Fails if the build breaks what contract/ records, or offers more than that. `--update` records the additions.
// `--release TAG` also holds the build to the record of that release, which an edit of contract/ cannot change.
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { format, resolveConfig } from 'prettier';
import { compareCommands } from './compare/commands.ts';
import { compareLibraries } from './compare/library.ts';
import { compareOpenApi } from './compare/openapi.ts';
import { compareSchemas } from './compare/schemas.ts';
import { compareSettings } from './compare/settings.ts';
import * as build from './read/build.ts';
import { checkRecord, type Part } from './record.ts';
import { filesAt } from './released.ts';

function part<Content>(file: string, read: Part<Content>['read'], compare: Part<Content>['compare']): Part<Content> {
  return { file, read, compare };
}

const PARTS = [
  part('openapi.json', build.readOpenApi, compareOpenApi),
  part('profile.schema.json', build.readProfileSchema, (a, b) => compareSchemas('Profile', a, b, 'input')),
  part('built-ins.json', build.readBuiltIns, (a, b) => compareSchemas('built-in', a, b, 'input')),
  part('library.json', build.readLibrary, compareLibraries),
  part('commands.json', build.readCommands, compareCommands),
  part('settings.json', build.readSettingNames, compareSettings),
];

async function prettify(json: string, filepath: string): Promise<string> {
  return format(json, { ...(await resolveConfig(filepath)), filepath });
}

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));
const { values } = parseArgs({ options: { update: { type: 'boolean' }, release: { type: 'string' } } });
const { passed, report } = await checkRecord('contract', PARTS, {
  format: values.update ? prettify : undefined,
  released: values.release ? filesAt(values.release) : undefined,
});
console[passed ? 'log' : 'error'](report);
process.exitCode = passed ? 0 : 1;
