// Names, flags and help of the commands that talk to a server. Their code is loaded only when one runs.
import { type Command, InvalidArgumentError, Option } from 'commander';

type Action = (...args: never[]) => Promise<void>;

const STATUSES = ['queued', 'running', 'waiting', 'completed', 'failed', 'cancelled'];
const YES = ['-y, --yes', 'do not ask'] as const;

function lazily<Name extends string>(
  load: () => Promise<Record<NoInfer<Name>, Action>>,
  name: Name,
): (...args: unknown[]) => Promise<void> {
  return async (...args) => (await load())[name](...(args as never[]));
}

function wholeNumber(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('It must be a whole number, 1 or more.');
  return Number(text);
}

function uuid(text: string): string {
  if (!/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text))
    throw new InvalidArgumentError('It must be a whole id, such as 01a2926d-0f89-72b9-b0ea-3cea30fe8dee.');
  return text.toLowerCase();
}

function addVariable(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('It must be NAME=VALUE.');
  return { ...earlier, [name]: value };
}

function remote(parent: Command, usage: string, description: string, keyVariable = 'STEPWELL_KEY'): Command {
  return parent
    .command(usage)
    .description(description)
    .option('--url <url>', 'the server (default: STEPWELL_URL, or the local one)')
    .option('--key <key>', `its key (default: ${keyVariable}, or the local server's)`)
    .option('--json', 'print JSON');
}

function withAgentOptions(command: Command): Command {
  return command
    .option('--workspace <folder>', "serve the profile's shell and file tools on this folder")
    .option('--var <name=value>', "a variable for the profile's templates; can be repeated", addVariable)
    .option('--profile-version <number>', 'use this version, which may be a draft', wholeNumber);
}

function addAgentCommands(program: Command): void {
  withAgentOptions(remote(program, 'chat', 'chat with an agent in the terminal'))
    .argument('[profile]', "the profile's id (default: assistant)")
    .option('--user <user>', 'whose chat it is')
    .addOption(
      new Option('--resume <chat>', 'go on with the chat that has this id')
        .argParser(uuid)
        .conflicts(['user', 'var', 'profileVersion']),
    )
    .action(lazily(() => import('./chat/chat-command.js'), 'chat'));
  withAgentOptions(remote(program, 'run', 'send one message, and print the answer'))
    .argument('<profile>', "the profile's id")
    .argument('[text...]', 'the message; without one, or after a -, standard input is read')
    .option('-q, --quiet', 'show no activity')
    .action(lazily(() => import('./runs/run-command.js'), 'run'));
}

function addRuns(runs: Command): void {
  const load = (): Promise<typeof import('./runs/runs-commands.js')> => import('./runs/runs-commands.js');
  const onRun = (name: string, description: string): Command =>
    remote(runs, name, description).argument('<run>', "the run's id", uuid);
  const onCall = (name: string, description: string): Command =>
    onRun(name, description).argument('<call>', "the call's id, from `runs show`");
  remote(runs, 'list', 'list runs, newest first')
    .option('--profile <id>', 'only those of this profile')
    .option('--user <user>', 'only those of this user')
    .option('--chat <id>', 'only those of this chat', uuid)
    .addOption(new Option('--status <status>', 'only those with this status').choices(STATUSES))
    .option('--limit <count>', 'how many', wholeNumber, 20)
    .action(lazily(load, 'list'));
  onRun('show', 'show a run and its steps').action(lazily(load, 'show'));
  onRun('watch', 'follow a run to its end').action(lazily(load, 'watch'));
  onRun('cancel', 'stop a run').action(lazily(load, 'cancel'));
  onCall('approve', 'let a waiting call go ahead').action(lazily(load, 'approve'));
  onCall('deny', 'refuse a waiting call')
    .option('--reason <text>', 'what the model is told')
    .action(lazily(load, 'deny'));
}

function addProfiles(profiles: Command): void {
  const load = (): Promise<typeof import('./profiles/release.js')> => import('./profiles/release.js');
  const onFolder = (name: string, description: string): Command =>
    remote(profiles, name, description)
      .argument('[folder]', 'where the profile files are', 'profiles')
      .option('--only <id>', 'only this profile; can be repeated', (id, earlier?: string[]) => [
        ...(earlier ?? []),
        id,
      ]);
  const onVersion = (name: string, description: string): Command =>
    remote(profiles, `${name} <id>`, description).argument('[version]', 'default: the latest', wholeNumber);
  remote(profiles, 'list', 'list profiles').action(lazily(load, 'list'));
  onFolder('pull', "write the server's profiles to a folder")
    .option('--force', 'replace edits that were not pushed')
    .action(lazily(() => import('./profiles/pull.js'), 'pull'));
  onFolder('diff', 'show how a folder differs from the server')
    .option('--exit-code', 'exit with 1 when a file differs')
    .action(lazily(() => import('./profiles/diff.js'), 'diff'));
  onFolder('push', "save a folder's profiles on the server, and make them live")
    .option('--draft', 'save them, and leave the live versions as they are')
    .option('--force', 'replace edits that were made on the server')
    .action(lazily(() => import('./profiles/push.js'), 'push'));
  onVersion('check', "run a saved version's cases on the server")
    .option('--replay <count>', 'also replay this many of its newest runs', wholeNumber)
    .option('--fail-on-change', 'exit with 1 when a replayed run changes')
    .action(lazily(load, 'check'));
  onVersion('publish', 'make a version live, or roll back to it').action(lazily(load, 'publish'));
}

function addSkills(skills: Command): void {
  const load = (): Promise<typeof import('./uploads/skills-commands.js')> => import('./uploads/skills-commands.js');
  remote(skills, 'upload', 'add or replace skills')
    .argument('[folders...]', "a skill's folder, or a folder of them (default: skills)")
    .action(lazily(load, 'upload'));
  remote(skills, 'list', 'list skills').action(lazily(load, 'list'));
  remote(skills, 'delete <name>', 'delete a skill')
    .option(...YES)
    .action(lazily(load, 'remove'));
}

function addFiles(files: Command): void {
  const load = (): Promise<typeof import('./uploads/files-commands.js')> => import('./uploads/files-commands.js');
  remote(files, 'upload', 'add or replace documents, and wait until they can be searched')
    .argument('<paths...>', 'files, folders, or - for standard input')
    .option('--collection <name>', 'where they go (default: default)')
    .option('--name <name>', 'another name for a single file')
    .option('--no-wait', 'end once they are sent')
    .action(lazily(load, 'upload'));
  remote(files, 'list', 'list documents')
    .option('--collection <name>', 'only those of this collection')
    .action(lazily(load, 'list'));
  remote(files, 'delete', 'delete a document')
    .argument('<id>', 'from `files list`', uuid)
    .option(...YES)
    .action(lazily(load, 'remove'));
}

function addAccess(tenants: Command, keys: Command): void {
  const load = (): Promise<typeof import('./access-commands.js')> => import('./access-commands.js');
  const asOperator = (usage: string, description: string): Command =>
    remote(tenants, usage, description, 'STEPWELL_OPERATOR_KEY');
  asOperator('create <id>', 'create a tenant, and print its first admin key')
    .option('--name <name>', 'for people')
    .action(lazily(load, 'createTenant'));
  asOperator('list', 'list tenants').action(lazily(load, 'listTenants'));
  asOperator('suspend <id>', "refuse a tenant's requests and pause its work").action(lazily(load, 'suspendTenant'));
  asOperator('resume <id>', 'end a suspension').action(lazily(load, 'resumeTenant'));
  asOperator('delete <id>', 'delete a tenant and all its data')
    .option(...YES)
    .action(lazily(load, 'deleteTenant'));
  remote(keys, 'create', 'create a key, and print it')
    .addOption(new Option('--role <role>', 'what it may do').choices(['admin', 'app']).default('app'))
    .option('--name <name>', 'for people')
    .action(lazily(load, 'createKey'));
  remote(keys, 'list', 'list keys').action(lazily(load, 'listKeys'));
  remote(keys, 'revoke', 'end a key and the user tokens that it minted')
    .argument('<id>', 'from `keys list`', uuid)
    .option(...YES)
    .action(lazily(load, 'revokeKey'));
}

export function addRemoteCommands(program: Command): void {
  const group = (name: string, description: string): Command => program.command(name).description(description);
  addAgentCommands(program);
  addRuns(group('runs', 'list, watch, stop and approve runs'));
  addProfiles(group('profiles', 'pull, diff, push, check and publish profiles'));
  addSkills(group('skills', 'upload and list skills'));
  addFiles(group('files', 'upload and list documents'));
  addAccess(group('tenants', 'manage tenants, as the operator'), group('keys', "manage a tenant's keys"));
}
