import { dirname, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Processes } from '#core';
import type { TreeChange, TreeEntry } from './file-tree.js';
import type { CommandResult } from './workspace.js';

export interface SandboxRequest {
  command: string;
  entries: TreeEntry[];
  root: string;
  maxBytes: number;
}

export type SandboxReply = CommandResult & { changes: TreeChange[] };

/** Runs `just-bash`. Should a command break out of the interpreter, it may read only code, and start nothing. */
export class Sandbox extends Processes<SandboxRequest, SandboxReply> {
  constructor() {
    super({ command: confinedCommand, most: 16, mostPerTenant: 4, memoryMb: 768 });
  }
}

function confinedCommand(): { script: string; args: string[]; execArgv: string[] } {
  const script = fileURLToPath(new URL('sandbox.process.js', import.meta.url));
  const interpreter = import.meta.resolve('just-bash');
  const modules = `${sep}node_modules${sep}`;
  const readable = [dirname(script), fileURLToPath(interpreter).split(modules)[0] + modules];
  const permission = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  return { script, args: [interpreter], execArgv: [permission, ...readable.map((path) => `--allow-fs-read=${path}`)] };
}
