// Loaded ahead of the `stepwell` command, which then prints what it offers instead of reading its arguments.
import { Command } from 'commander';
import { describeCommands } from './commands.ts';

Command.prototype.parseAsync = async function (this: Command): Promise<Command> {
  console.log(JSON.stringify(describeCommands(this)));
  return this;
};
