import { AgentError, type ToolContext } from '#core';
import {
  checkChanges,
  type EntryFacts,
  isWithin,
  MAX_WORKSPACE_BYTES,
  type TreeChange,
  type TreeEntry,
  WORKSPACE_ROOT,
  workspacePath,
} from './file-tree.js';
import type { Sandbox } from './sandbox.js';
import type { CommandResult, ListedFile, Workspace } from './workspace.js';

export type StoredEntry = TreeEntry & { version: string };

/** The files of one chat. */
export interface FileStore {
  list(): Promise<EntryFacts[]>;
  /** The entry at `path`, or all of them. */
  read(path?: string): Promise<StoredEntry[]>;
  /** All or none, once `checkChanges` has passed them. */
  apply(changes: readonly TreeChange[]): Promise<void>;
}

/** Files in a store, and a shell that is simulated: nothing touches the host. */
export class VirtualWorkspace implements Workspace {
  readonly shell =
    `It is a simulated bash in ${WORKSPACE_ROOT}, with the usual file and text commands, awk, sed, jq, yq and tar. ` +
    'It has no network, and no other programs such as python, node or git.';

  constructor(
    private readonly storeFor: (context: ToolContext) => FileStore,
    private readonly sandbox: Sandbox,
  ) {}

  async read(path: string, context: ToolContext): Promise<Uint8Array | undefined> {
    const [entry] = await this.storeFor(context).read(workspacePath(path));
    return entry?.content ?? undefined;
  }

  async write(given: string, content: Uint8Array, context: ToolContext, expected?: Uint8Array): Promise<string> {
    const store = this.storeFor(context);
    const path = workspacePath(given);
    const [old] = await store.read(path);
    if (expected && !(old?.content && Buffer.compare(old.content, expected) === 0))
      throw new AgentError('workspace_conflict', `${path} was changed by someone else meanwhile`);
    context.signal.throwIfAborted();
    const entry = { path, content, isExecutable: old?.isExecutable ?? false };
    await store.apply([{ path, entry, basedOn: expected && old?.version }]);
    return `${WORKSPACE_ROOT}/${path}`;
  }

  async list(given: string, context: ToolContext): Promise<ListedFile[]> {
    const folder = workspacePath(given);
    const entries = await this.storeFor(context).list();
    return entries.flatMap(({ path, size }) => (size !== null && isWithin(path, folder) ? [{ path, size }] : []));
  }

  /** What the command changed is saved when it ends, all or nothing. One that is stopped changes nothing. */
  async run(command: string, context: ToolContext): Promise<CommandResult> {
    const store = this.storeFor(context);
    let versions = new Map<string, string>();
    const { changes, ...result } = await this.sandbox.run(context.tenantId ?? '', context.signal, async () => {
      const entries = await store.read();
      versions = new Map(entries.map(({ path, version }) => [path, version]));
      return { command, entries, root: WORKSPACE_ROOT, maxBytes: MAX_WORKSPACE_BYTES };
    });
    context.signal.throwIfAborted();
    try {
      if (changes.length > 0)
        await store.apply(changes.map((change) => ({ ...change, basedOn: versions.get(change.path) ?? null })));
      return result;
    } catch (error) {
      if (!(error instanceof AgentError)) throw error;
      return {
        output: `${result.output}[The command's changes are undone: ${error.message}.]\n`,
        exitCode: result.exitCode || 1,
      };
    }
  }
}

/** For a tool that is tried outside any chat: always empty. */
export const SCRATCH_FILES: FileStore = {
  list: async () => [],
  read: async () => [],
  apply: async (changes) => checkChanges([], changes),
};
