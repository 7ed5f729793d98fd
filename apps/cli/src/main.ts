#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, Option } from 'commander';
import { backupCommand, restoreCommand } from './backup-commands.js';
import { addLocalCommands } from './local/local-commands.js';
import { addRemoteCommands } from './remote-commands.js';
import { serveCommand } from './serve-command.js';
import { reportFailure } from './support/failure.js';
import { clearStatus, tolerateClosedPipes } from './terminal/output.js';

const { version } = createRequire(import.meta.url)('stepwell/package.json') as { version: string };

const program = new Command('stepwell').description('A self-hosted, multi-tenant agent server.').version(version);
// So that `--version` after a command is refused, and is not taken for the program's own.
program.enablePositionalOptions().showHelpAfterError('Add --help to see how it is used.');
let wantsJson = false;
program.hook('preAction', (_program, command) => void (wantsJson = command.opts().json === true));

program
  .command('init')
  .description('start a project: a profile with a case, and settings; nothing is overwritten')
  .argument('[folder]', 'where', '.')
  .option('--json', 'print JSON')
  .action(async (folder: string, options: { json?: boolean }) =>
    (await import('./init-command.js')).init(folder, options),
  );

program
  .command('serve')
  .description('start the server; settings come from the environment and from .env')
  .addOption(new Option('--role <role>', 'what this process does').choices(['all', 'api', 'worker']).default('all'))
  .action(serveCommand);

addRemoteCommands(program);
addLocalCommands(program);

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

tolerateClosedPipes();
try {
  await program.parseAsync();
} catch (error) {
  reportFailure(error, wantsJson);
}
clearStatus();
// A plugin may have left a timer or a connection open.
process.stderr.write('', () => process.stdout.write('', () => process.exit()));
