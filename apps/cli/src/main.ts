#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, Option } from 'commander';
import { backupCommand, restoreCommand } from './backup-commands.js';
import { addLocalCommands } from './local-commands.js';
import { serveCommand } from './serve-command.js';

const { version } = createRequire(import.meta.url)('stepwell/package.json') as { version: string };

const program = new Command('stepwell').description('A self-hosted, multi-tenant agent server.').version(version);

program
  .command('serve')
  .description('start the server; settings come from the environment and from .env')
  .addOption(new Option('--role <role>', 'what this process does').choices(['all', 'api', 'worker']).default('all'))
  .action(serveCommand);

program
  .command('backup')
  .description('write the whole database to a file; servers may go on running')
  .argument('<file>')
  .action(backupCommand);

program
  .command('restore')
  .description('load a backup into a new database or data folder')
  .argument('<file>')
  .action(restoreCommand);
addLocalCommands(program);

try {
  await program.parseAsync();
} catch (error) {
  process.stderr.write(`stepwell: ${error instanceof Error ? error.message : String(error)}\n`);
  process.exitCode = 1;
}
// A plugin may have left a timer or a connection open.
process.stdout.write('', () => process.exit());
