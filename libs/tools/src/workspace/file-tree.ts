import { posix } from 'node:path';
import { AgentError, excerpt } from '#core';
import { MAX_FILE_BYTES } from './workspace.js';

// The rules of a virtual workspace, whoever changes it.

export const WORKSPACE_ROOT = '/workspace';
export const MAX_WORKSPACE_BYTES = 20 * 1024 * 1024;
const MAX_WORKSPACE_ENTRIES = 1000;
const MAX_PATH_BYTES = 500;

/** A file, or with no content a folder. A folder that holds something needs no entry. */
export interface TreeEntry {
  path: string;
  content: Uint8Array | null;
  isExecutable: boolean;
}

export interface TreeChange {
  path: string;
  /** Null removes it. */
  entry: TreeEntry | null;
  /** The version that the change was made from; null if there was none. Without it, the change is made regardless. */
  basedOn?: string | null;
}

export interface EntryFacts {
  path: string;
  /** Null for a folder. */
  size: number | null;
  version: string;
}

/** Relative to the top, which is empty. Any other absolute path counts from the top too. */
export function workspacePath(given: string): string {
  const inside =
    given.startsWith(`${WORKSPACE_ROOT}/`) || given === WORKSPACE_ROOT ? given.slice(WORKSPACE_ROOT.length) : given;
  const path = posix.normalize(inside.replace(/^\/+/, '')).replace(/^\.\/?$|\/$/, '');
  if (path === '..' || path.startsWith('../'))
    throw new AgentError('invalid_path', `${excerpt(given)} is outside the workspace`);
  checkPath(path);
  return path;
}

function checkPath(path: string): void {
  if (Buffer.byteLength(path) > MAX_PATH_BYTES)
    throw new AgentError('invalid_path', `a path may have up to ${MAX_PATH_BYTES} bytes`);
  if (/[\p{Cc}\p{Cs}]/u.test(path)) throw new AgentError('invalid_path', 'a path may hold no control characters');
}

export function isWithin(path: string, folder: string): boolean {
  return folder === '' || path === folder || path.startsWith(`${folder}/`);
}

/** Throws unless all of the changes can be made together. */
export function checkChanges(existing: readonly EntryFacts[], changes: readonly TreeChange[]): void {
  const before = new Map(existing.map((entry) => [entry.path, entry]));
  const sizes = new Map(existing.map(({ path, size }) => [path, size]));
  for (const { path, entry, basedOn } of changes) {
    checkPath(path);
    const old = before.get(path);
    const isSameFolder = entry?.content === null && old?.size === null;
    if (basedOn !== undefined && !isSameFolder && (entry || old) && basedOn !== (old?.version ?? null))
      throw new AgentError('workspace_conflict', `${path} was changed by someone else meanwhile, so nothing was saved`);
    if (entry?.content && (path === '' || (old?.size === null && basedOn === undefined))) throw isFolder(path);
    if (entry) sizes.set(path, entry.content?.length ?? null);
    else sizes.delete(path);
  }
  let total = 0;
  for (const [path, size] of sizes) {
    total += size ?? 0;
    if ((size ?? 0) > MAX_FILE_BYTES) throw full(`${path} would have more than ${MAX_FILE_BYTES} bytes`);
    for (let folder = posix.dirname(path); folder !== '.'; folder = posix.dirname(folder)) {
      if (typeof sizes.get(folder) !== 'number') continue;
      throw before.get(folder)?.size === sizes.get(folder)
        ? new AgentError('invalid_path', `${folder} is a file, not a folder`)
        : isFolder(folder);
    }
  }
  if (total > MAX_WORKSPACE_BYTES) throw full(`the workspace would hold more than ${MAX_WORKSPACE_BYTES} bytes`);
  if (sizes.size > MAX_WORKSPACE_ENTRIES)
    throw full(`the workspace would hold more than ${MAX_WORKSPACE_ENTRIES} files`);
}

function isFolder(path: string): AgentError {
  return new AgentError('invalid_path', `${path || 'the top'} is a folder, not a file`);
}

function full(what: string): AgentError {
  return new AgentError('workspace_full', `${what}, which is over its quota, so nothing was saved`);
}
