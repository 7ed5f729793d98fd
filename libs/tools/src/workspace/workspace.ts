import type { ToolContext } from '#core';

export const MAX_FILE_BYTES = 10 * 1024 * 1024;

export interface ListedFile {
  path: string;
  size: number;
}

export interface CommandResult {
  output: string;
  exitCode: number;
}

/**
 * Where the workspace tools act. Paths are given as the model wrote them, and listed relative to the top.
 * What a method throws is shown to the model.
 */
export interface Workspace {
  /** Tells the model what its shell is. */
  readonly shell: string;
  /** For the tools that change something, where the usual limit is too short. */
  readonly timeoutSeconds?: number;
  /** Undefined when there is no such file. */
  read(path: string, context: ToolContext): Promise<Uint8Array | undefined>;
  /** With `expected`, only if the file still holds that. Gives the path as the shell knows it. */
  write(path: string, content: Uint8Array, context: ToolContext, expected?: Uint8Array): Promise<string>;
  /** The files at or below a path, in order. */
  list(path: string, context: ToolContext): Promise<ListedFile[]>;
  run(command: string, context: ToolContext): Promise<CommandResult>;
}
