import { constants, realpathSync } from 'node:fs';
import { lstat, mkdir, readdir, readFile, realpath, writeFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { abortable, type ToolContext } from '#core';
import { runOnHost } from './host-shell.js';
import { type CommandResult, type ListedFile, MAX_FILE_BYTES, type Workspace } from './workspace.js';

const DENIED = ['.env', '.env.*', '.git'];
const MOST_FILES = 50_000;
const DEFAULT_TIMEOUT_SECONDS = 120;
const CONFIRM_SECONDS = 3600;
const WRITE_FLAGS = constants.O_WRONLY | constants.O_CREAT | constants.O_TRUNC | constants.O_NOFOLLOW;

export type WorkspaceAction = { type: 'write'; path: string; content: string } | { type: 'run'; command: string };

export interface FolderOptions {
  /** Paths that the file tools may not touch, as in `.gitignore`. They add to `.env`, `.env.*` and `.git`. */
  deny?: readonly string[];
  /** Commands that are refused before anyone is asked. */
  denyCommands?: readonly RegExp[];
  /** Asked before each write and command. Without it, writes go ahead and commands are refused. */
  confirm?(action: WorkspaceAction): boolean | Promise<boolean>;
  /** For one command. Default 120. */
  timeoutSeconds?: number;
  /** Added to a command's minimal environment. */
  env?: Record<string, string>;
}

/** A real folder. The file tools stay inside it; a command runs in it, with all the rights of this process. */
export function folderWorkspace(folder: string, options: FolderOptions = {}): Workspace {
  return new FolderWorkspace(realpathSync(folder), resolve(folder), options);
}

class FolderWorkspace implements Workspace {
  readonly shell = 'It is a real bash, which starts at the top of the workspace.';
  readonly timeoutSeconds: number;
  readonly #denied: Ignore;

  constructor(
    private readonly root: string,
    private readonly givenRoot: string,
    private readonly options: FolderOptions,
  ) {
    this.#denied = ignore({ allowRelativePaths: true }).add([...DENIED, ...(options.deny ?? [])]);
    this.timeoutSeconds = CONFIRM_SECONDS + (options.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS);
  }

  async read(path: string): Promise<Uint8Array | undefined> {
    const real = await this.#locate(path);
    const stats = await lstat(real).catch(() => undefined);
    if (!stats) return undefined;
    if (!stats.isFile()) throw new Error(`${path} is not a file`);
    if (stats.size > MAX_FILE_BYTES) throw new Error(`${path} has more than ${MAX_FILE_BYTES} bytes`);
    return readFile(real, { flag: constants.O_RDONLY | constants.O_NOFOLLOW });
  }

  async write(path: string, content: Uint8Array, context: ToolContext, expected?: Uint8Array): Promise<string> {
    const real = await this.#locate(path);
    await this.#confirm({ type: 'write', path: this.#inside(real), content: Buffer.from(content).toString() }, context);
    // Much can change while someone makes up their mind.
    const isSame = !expected || Buffer.compare((await this.read(path)) ?? Buffer.of(), expected) === 0;
    if (!isSame || (await this.#locate(path)) !== real)
      throw new Error(`${path} was changed by someone else meanwhile`);
    if ((await lstat(real).catch(() => undefined))?.isFile() === false) throw new Error(`${path} is not a file`);
    await mkdir(dirname(real), { recursive: true });
    await writeFile(real, content, { flag: WRITE_FLAGS });
    return this.#inside(real);
  }

  /** It follows no link, and enters `node_modules` only when asked for that. */
  async list(path: string, { signal }: ToolContext): Promise<ListedFile[]> {
    const files: ListedFile[] = [];
    const visit = async (real: string): Promise<void> => {
      signal.throwIfAborted();
      const stats = await lstat(real).catch(() => undefined);
      if (!stats || this.#isDenied(real, stats.isDirectory())) return;
      if (stats.isFile()) files.push({ path: this.#inside(real), size: stats.size });
      if (files.length > MOST_FILES) throw new Error(`there are more than ${MOST_FILES} files; give a \`path\``);
      const names = stats.isDirectory() ? await readdir(real).catch(() => []) : [];
      for (const name of names.toSorted()) if (name !== 'node_modules') await visit(join(real, name));
    };
    await visit(await this.#locate(path));
    return files;
  }

  async run(command: string, context: ToolContext): Promise<CommandResult> {
    const { denyCommands = [], env, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = this.options;
    if (!this.options.confirm) throw new Error('commands are refused, since this workspace has no `confirm`');
    if (denyCommands.some((pattern) => command.search(pattern) >= 0)) throw new Error('this command is denied');
    await this.#confirm({ type: 'run', command }, context);
    return runOnHost(command, { cwd: this.root, env, timeoutSeconds }, context);
  }

  async #confirm(action: WorkspaceAction, { signal }: ToolContext): Promise<void> {
    if (!(await abortable(Promise.resolve(this.options.confirm ? this.options.confirm(action) : true), signal)))
      throw new Error('the user declined, so nothing was done');
  }

  #inside(real: string): string {
    return relative(this.root, real).split(sep).join('/');
  }

  #isDenied(real: string, isFolder: boolean): boolean {
    return real !== this.root && this.#denied.ignores(this.#inside(real) + (isFolder ? '/' : ''));
  }

  /** The path with every link followed. Both that and the path as it was given must be allowed. */
  async #locate(path: string): Promise<string> {
    const isFromGiven = isAbsolute(path) && path.startsWith(this.givenRoot + sep);
    const asked = resolve(this.root, isFromGiven ? relative(this.givenRoot, path) : path);
    const real = await followLinks(asked);
    for (const each of [asked, real]) {
      const inside = each && relative(this.root, each);
      if (inside === undefined || inside === '..' || inside.startsWith(`..${sep}`) || isAbsolute(inside))
        throw new Error(`${path} is outside the workspace`);
      if (this.#isDenied(each as string, false)) throw new Error(`${path} is denied`);
    }
    return real as string;
  }
}

/** Also for a path that does not exist yet. Undefined for a link that leads nowhere: a write would create its target. */
async function followLinks(path: string): Promise<string | undefined> {
  try {
    return await realpath(path);
  } catch {
    if (dirname(path) === path || (await lstat(path).catch(() => undefined))) return undefined;
    const folder = await followLinks(dirname(path));
    return folder && join(folder, basename(path));
  }
}
