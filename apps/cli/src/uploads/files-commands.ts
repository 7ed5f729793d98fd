import { readFile, stat } from 'node:fs/promises';
import { basename, relative, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client, Output } from '#client';
import { collect } from '../support/collect.js';
import { confirm } from '../support/confirm.js';
import { connect, type Connection, type ServerOptions } from '../support/connection.js';
import { affectsAll, EXIT, messageOf } from '../support/failure.js';
import { cannot, codeOf, filesIn } from '../support/files.js';
import { counted } from '../support/wording.js';
import { note, print, printJson, printList, printResult, showProgress } from '../terminal/output.js';
import { withProgress } from './progress.js';

/** The server's limit. It would close the connection on a larger body, and so could not say why. */
const MAX_BYTES = 32 * 1024 * 1024;

interface UploadOptions extends ServerOptions {
  collection?: string;
  name?: string;
  wait: boolean;
}

interface Source {
  path: string;
  name: string;
}

type StoredFile = Output<'getFile'>;
type Result = StoredFile | Pick<StoredFile, 'name' | 'status' | 'error'>;

/** A file in a folder is named by its path from there. */
async function expand(path: string): Promise<Source[]> {
  if (path === '-' || !(await stat(path).catch(cannot('read', path))).isDirectory())
    return [{ path, name: basename(path) }];
  const files = await filesIn(path);
  if (files.length === 0) throw new Error(`The folder ${path} has no files.`);
  return files.map((file) => ({ path: file, name: relative(path, file).split(sep).join('/') }));
}

async function findSources(paths: string[], name: string | undefined): Promise<Source[]> {
  const sources = (await Promise.all(paths.map(expand))).flat();
  if (name !== undefined && sources.length > 1) throw new Error('--name goes with one file only.');
  if (name !== undefined) return sources.map(({ path }) => ({ path, name }));
  if (paths.includes('-')) throw new Error('Standard input needs a --name, such as notes.md.');
  const pathOf = new Map<string, string>();
  for (const source of sources) {
    const other = pathOf.get(source.name.normalize());
    if (other)
      throw new Error(
        `${other} and ${source.path} would both be named ${source.name}. Upload a folder that holds both.`,
      );
    pathOf.set(source.name.normalize(), source.path);
  }
  return sources;
}

async function send(
  connection: Connection,
  { path, name }: Source,
  label: string,
  collection?: string,
): Promise<Result> {
  try {
    const tooLarge = new Error('It is larger than 32 MiB.');
    if (path !== '-' && (await stat(path)).size > MAX_BYTES) throw tooLarge;
    const body = path === '-' ? await buffer(process.stdin) : await readFile(path).catch(cannot('read', path));
    if (body.length > MAX_BYTES) throw tooLarge;
    if (body.length === 0) throw new Error('It is empty.');
    const headers = { 'content-type': 'application/octet-stream' };
    return await withProgress(connection, label).uploadFile({ query: { name, collection }, headers, body });
  } catch (error) {
    if (affectsAll(error)) throw error;
    return { name, status: 'failed', error: { code: codeOf(error) ?? 'failed', message: messageOf(error) } };
  }
}

async function untilProcessed(client: Client, id: string, label: string): Promise<StoredFile> {
  for (let delay = 50; ; delay = Math.min(delay * 1.5, 1000)) {
    const file = await client.getFile({ params: { id } });
    if (file.status === 'ready' || file.status === 'failed') return file;
    const { stage = file.status, done = 0, total = 0 } = file.progress ?? {};
    showProgress(`${stage} ${label}`, done, total);
    await sleep(delay);
  }
}

function show(result: Result): void {
  const { status, name, error } = result;
  const line = status.padEnd(11) + name;
  if (status === 'failed') note(`${line}: ${error?.message}`, 'red');
  else print(status === 'ready' && 'blocks' in result ? `${line} (${counted(result.blocks, 'block')})` : line);
}

/** All are sent before any is waited for, so that the server works on several at once. */
export async function upload(paths: string[], options: UploadOptions): Promise<void> {
  const connection = await connect(options);
  const sources = await findSources(paths, options.name);
  const label = ({ name }: { name: string }, index: number): string => `${name} (${index + 1} of ${sources.length})`;
  const results: Result[] = [];
  for (const [index, source] of sources.entries())
    results.push(await send(connection, source, `sending ${label(source, index)}`, options.collection));
  for (const [index, sent] of results.entries()) {
    const result =
      options.wait && 'id' in sent ? await untilProcessed(connection.client, sent.id, label(sent, index)) : sent;
    results[index] = result;
    if (result.status === 'failed') process.exitCode = EXIT.failed;
    if (!options.json) show(result);
  }
  if (options.json) printJson(results);
}

export async function list(options: ServerOptions & { collection?: string }): Promise<void> {
  const { client } = await connect(options);
  printList(
    options,
    await collect(client.all('listFiles', { query: { collection: options.collection, limit: 1000 } })),
    {
      id: (file) => file.id,
      collection: (file) => file.collection,
      status: (file) => file.status,
      blocks: (file) => file.blocks,
      name: (file) => file.name,
    },
  );
}

export async function remove(id: string, options: ServerOptions & { yes?: boolean }): Promise<void> {
  const { client } = await connect(options);
  const { name } = await client.getFile({ params: { id } });
  await confirm(`This deletes ${name} and its tags.`, options);
  await client.deleteFile({ params: { id } });
  printResult(options, { id, deleted: true }, `Deleted ${name}.`);
}
