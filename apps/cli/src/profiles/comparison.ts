import { createHash } from 'node:crypto';
import { basename, extname } from 'node:path';
import type { Client, Output } from '#client';
import { collect } from '../support/collect.js';
import { connect, type ServerOptions } from '../support/connection.js';
import { filesIn, readText } from '../support/files.js';
import { type Base, SyncRecord } from './sync-record.js';

const PROFILE_ID = /^[a-zA-Z0-9][\w.-]{0,63}$/;

export interface FolderOptions extends ServerOptions {
  only?: string[];
  force?: boolean;
}

type Remote = Output<'getProfile'>;

export type State =
  'same' | 'only-here' | 'only-on-server' | 'changed-here' | 'changed-on-server' | 'deleted-on-server' | 'conflict';

export interface Pair {
  id: string;
  state: State;
  local: { path: string; text: string } | undefined;
  remote: Remote | undefined;
  base: Base | undefined;
}

export interface Comparison {
  client: Client;
  record: SyncRecord;
  pairs: Pair[];
}

/** Git may change line ends on its way to a file, which is no edit. */
export function withLineFeeds(text: string): string {
  return text.replaceAll(/\r\n?/g, '\n');
}

export function fingerprint(text: string): string {
  return createHash('sha256').update(withLineFeeds(text)).digest('hex');
}

function stateOf({ local, remote, base }: Omit<Pair, 'state'>): State {
  if (!local) return 'only-on-server';
  if (!remote) return base ? 'deleted-on-server' : 'only-here';
  const [here, there] = [fingerprint(local.text), fingerprint(remote.source)];
  if (here === there) return 'same';
  if (there === base?.sha256) return 'changed-here';
  return here === base?.sha256 ? 'changed-on-server' : 'conflict';
}

/** A skill's folder may hold YAML of its own. */
async function pathsById(folder: string, isWanted: (id: string) => boolean): Promise<Map<string, string>> {
  const paths = new Map<string, string>();
  for (const path of await filesIn(folder, 'SKILL.md')) {
    const id = basename(path, extname(path));
    if (!/\.ya?ml$/i.test(path) || !isWanted(id)) continue;
    if (!PROFILE_ID.test(id))
      throw new Error(
        `${path}: a file's name is its profile's id: up to 64 letters, digits, \`.\`, \`_\` or \`-\`. Rename it.`,
      );
    if (paths.has(id)) throw new Error(`${paths.get(id)} and ${path} are both the profile ${id}. Rename one.`);
    paths.set(id, path);
  }
  return paths;
}

/** What an edit starts from: the newest draft, or else the live version, which after a rollback is an older one. */
async function currentVersion(client: Client, id: string, latestVersion: number): Promise<Remote> {
  const latest = await client.getProfileVersion({ params: { id, version: latestVersion } });
  const { wasLive, liveVersion } = latest;
  const isRolledBack = wasLive && liveVersion !== null && liveVersion < latestVersion;
  const current = isRolledBack ? await client.getProfileVersion({ params: { id, version: liveVersion } }) : latest;
  // If-Match must name what was read, even if a newer version has come since the list.
  return { ...current, latestVersion };
}

export async function compare(folder: string, options: FolderOptions): Promise<Comparison> {
  const isWanted = (id: string): boolean => options.only?.includes(id) ?? true;
  const paths = await pathsById(folder, isWanted);
  const { client, url, isLocal } = await connect(options);
  const { tenant, keyId } = await client.getIdentity();
  // Everyone's own server has the same address.
  const record = await SyncRecord.open(folder, isLocal ? `local ${keyId}` : `${url} ${tenant}`);
  const listed = (await collect(client.all('listProfiles'))).filter(({ id }) => isWanted(id));
  const latest = new Map(listed.map(({ id, latestVersion }) => [id, latestVersion]));
  const unknown = options.only?.find((id) => !paths.has(id) && !latest.has(id));
  if (unknown !== undefined) throw new Error(`There is no profile ${unknown}, in ${folder} or on the server.`);

  const pairs: Pair[] = [];
  for (const id of [...new Set([...paths.keys(), ...latest.keys()])].toSorted()) {
    // An id becomes a file's name.
    if (!PROFILE_ID.test(id))
      throw new Error(`The server lists a profile whose id is not valid: ${JSON.stringify(id)}.`);
    const [path, version] = [paths.get(id), latest.get(id)];
    const local = path === undefined ? undefined : { path, text: await readText(path) };
    const remote = version === undefined ? undefined : await currentVersion(client, id, version);
    const pair = { id, local, remote, base: record.get(id) };
    pairs.push({ ...pair, state: stateOf(pair) });
  }
  return { client, record, pairs };
}
