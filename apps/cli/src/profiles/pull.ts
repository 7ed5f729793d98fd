import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cannot, readText, replaceFile } from '../support/files.js';
import { compare, type Comparison, fingerprint, type FolderOptions, type Pair } from './comparison.js';
import { type Outcome, report } from './outcomes.js';
import type { SyncRecord } from './sync-record.js';

async function pullOne(
  pair: Pair,
  file: string,
  record: SyncRecord,
  force: boolean,
): Promise<Omit<Outcome, 'id' | 'file'>> {
  const { id, state, local, remote, base } = pair;
  if (!remote) return { result: 'kept', detail: base ? 'it was deleted on the server' : 'it is not on the server' };
  if (state === 'changed-here' && !force) return { result: 'kept', detail: 'it has edits that are not pushed' };
  if (state === 'conflict' && !force) {
    const cause = base
      ? 'it was edited both here and on the server'
      : "it differs from the server's, and was never pulled";
    return { result: 'conflict', detail: `${cause}. See \`profiles diff\`; --force takes the server's` };
  }
  const { source, version, liveVersion } = remote;
  if (!local) await writeFile(file, source, { flag: 'wx' }).catch(cannot('write', file));
  else if (state !== 'same') {
    if ((await readText(file)) !== local.text) return { result: 'conflict', detail: 'it was edited just now' };
    await replaceFile(file, source);
  }
  const sha256 = fingerprint(source);
  if (sha256 !== base?.sha256) await record.set(id, { sha256, by: 'pull' });
  const result = local ? (state === 'same' ? 'unchanged' : 'updated') : 'created';
  return { result, version, detail: version === liveVersion ? undefined : 'a draft' };
}

async function* pullAll({ pairs, record }: Comparison, folder: string, force: boolean): AsyncGenerator<Outcome> {
  for (const pair of pairs) {
    const file = pair.local?.path ?? join(folder, `${pair.id}.yaml`);
    yield { id: pair.id, file, ...(await pullOne(pair, file, record, force)) };
  }
}

export async function pull(folder: string, options: FolderOptions): Promise<void> {
  await mkdir(folder, { recursive: true }).catch(cannot('create', folder));
  await report(pullAll(await compare(folder, options), folder, options.force === true), options);
}
