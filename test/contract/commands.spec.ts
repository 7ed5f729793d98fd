import { Command, Option } from 'commander';
import { compareCommands } from '../../scripts/contract/compare/commands.js';
import { describeCommands } from '../../scripts/contract/read/commands.js';
import { linesOf } from './support.js';

function commands({
  name = 'run',
  args = '<profile> [text...]',
  quiet = new Option('-q, --quiet'),
  role = new Option('--role <role>').choices(['all', 'api']).default('all'),
  more = new Option('--url <url>'),
  added,
}) {
  const program = new Command('sw');
  const command = program.command(`${name} ${args}`.trim()).addOption(quiet).addOption(role).addOption(more);
  if (added) command.addOption(added);
  return describeCommands(program);
}

const breaks = (changes) => linesOf(compareCommands(commands({}), commands(changes)));

it.each([
  ['sw run: was removed', { name: 'go' }],
  ['sw run <text>: was removed', { args: '<profile>' }],
  ['sw run <text>: is now required', { args: '<profile> <text...>' }],
  ['sw run <text>: no longer takes several values', { args: '<profile> [text]' }],
  ['sw run <more>: is a new required argument', { args: '<profile> [text] <more>' }],
  ['sw run -q: was removed', { quiet: new Option('--quiet') }],
  ['sw run --url: took a value and takes no value', { more: new Option('--url') }],
  ['sw run --url: now accepts only a', { more: new Option('--url <url>').choices(['a']) }],
  ['sw run --url: can no longer be used with --quiet', { more: new Option('--url <url>').conflicts('quiet') }],
  ['sw run --role: no longer accepts "api"', { role: new Option('--role <role>').choices(['all']).default('all') }],
  ['sw run --role: had the default "all" and has "api"', { role: new Option('--role <role>').default('api') }],
  ['sw run --key: is a new required flag', { added: new Option('--key <key>').makeOptionMandatory() }],
])('reports %s', (line, changes) => expect(breaks(changes)).toContain(line));

it.each([
  ['a flag, which may exclude an old one', { added: new Option('--loud').conflicts('quiet') }],
  ['a short form', { more: new Option('-u, --url <address>') }],
  ['a choice', { role: new Option('--role <role>').choices(['all', 'api', 'worker']).default('all') }],
  ['an argument that becomes optional', { args: '[agent] [text...]' }],
])('allows %s', (_what, changes) => expect(breaks(changes)).toEqual([]));
