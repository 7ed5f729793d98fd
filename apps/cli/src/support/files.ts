import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { decodeText } from '#core';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EISDIR: 'it is a folder',
  ENOTDIR: 'it is not a folder',
  EACCES: 'permission is denied',
  EEXIST: 'it exists already',
  ENOSPC: 'the disk is full',
};

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** For `catch`: says in words why a file could not be used. */
export function cannot(verb: string, path: string): (cause: unknown) => never {
  return (cause) => {
    throw new Error(`Cannot ${verb} ${path}: ${REASONS[codeOf(cause) ?? ''] ?? (cause as Error).message}.`, { cause });
  };
}

/** Reads text as people save it. Clean UTF-8 needs no decoder loaded. */
export async function decodeLeniently(bytes: Buffer): Promise<ReturnType<typeof decodeText>> {
  if (isUtf8(bytes) && !bytes.includes(0)) return { text: bytes.toString().replace(/^\uFEFF+/, '') };
  return (await import('#core')).decodeText(bytes);
}

/** Refuses to guess. */
export async function decode(bytes: Buffer, source: string): Promise<string> {
  const { text, doubt } = await decodeLeniently(bytes);
  if (doubt)
    throw new Error(`${source}:${doubt.line}:${doubt.column}: ${doubt.message.replace(/, or name its charset.*/, '')}`);
  return text;
}

export async function readText(path: string): Promise<string> {
  return decode(await readFile(path).catch(cannot('read', path)), path);
}

export async function readJsonFile(path: string): Promise<unknown> {
  const text = await readText(path);
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new Error(`${path} is not JSON: ${(cause as Error).message}`, { cause });
  }
}

/** A failure leaves the old content, and a link is replaced rather than followed. */
export async function replaceFile(path: string, content: string | Uint8Array): Promise<void> {
  const draft = join(dirname(path), `.${basename(path).slice(0, 50)}.${randomUUID()}`);
  try {
    await writeFile(draft, content, { flag: 'wx', mode: (await stat(path).catch(() => undefined))?.mode });
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    cannot('write', path)(error);
  }
}

/** At any depth and in order, without hidden entries, `node_modules`, linked folders, or folders that hold `marker`. */
export async function filesIn(folder: string, marker?: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(cannot('read', folder));
  if (entries.some(({ name }) => name === marker)) return [];
  const files: string[] = [];
  for (const entry of entries.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
    if (entry.isDirectory()) files.push(...(await filesIn(path, marker)));
    else if ((await stat(path).catch(() => undefined))?.isFile()) files.push(path);
  }
  return files;
}
