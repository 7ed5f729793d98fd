import { affectsAll, refusalOf } from '../support/failure.js';
import { compare, type Comparison, fingerprint, type FolderOptions, type Pair } from './comparison.js';
import { hasFailed, type Outcome, report } from './outcomes.js';
import { inOrderOfUse, profilesUsedBy } from './push-order.js';

interface PushOptions extends FolderOptions {
  draft?: boolean;
}

type Result = Omit<Outcome, 'id' | 'file'>;

/** Undefined when the file is to be sent. */
function reasonToLeave({ id, state, remote, base }: Pair, { force, draft }: PushOptions): Result | undefined {
  if (state === 'same' && remote) {
    const { version, liveVersion } = remote;
    if (version === liveVersion || draft) return { result: 'unchanged', version };
    // A draft that was only pulled may be someone's unfinished work.
    const isOwn = base?.by === 'push' && base.sha256 === fingerprint(remote.source);
    if (!isOwn && !force)
      return { result: 'unchanged', version, detail: `a draft; \`profiles publish ${id}\` makes it live` };
  }
  if (force) return undefined;
  if (state === 'changed-on-server')
    return { result: 'kept', detail: "the server's is newer; `profiles pull` gets it" };
  if (state === 'deleted-on-server')
    return { result: 'conflict', detail: 'it was deleted on the server; --force brings it back' };
  if (state !== 'conflict') return undefined;
  const cause = base ? 'it was edited on the server since your pull' : 'the server has another, which was never pulled';
  return { result: 'conflict', detail: `${cause}. See \`profiles diff\`; --force replaces it` };
}

async function send(
  { client, record }: Comparison,
  { id, remote }: Pair,
  text: string,
  { draft }: PushOptions,
): Promise<Result> {
  try {
    const { version, liveVersion, warnings } = await client.putProfile({
      params: { id },
      query: draft ? { publish: false } : {},
      headers: remote ? { 'if-match': `"${remote.latestVersion}"` } : { 'if-none-match': '*' },
      body: text,
    });
    await record.set(id, { sha256: fingerprint(text), by: 'push' });
    if (version === liveVersion) return { result: remote ? 'updated' : 'created', version, warnings };
    if (draft) return { result: 'draft', version, warnings };
    return {
      result: 'held',
      version,
      warnings,
      detail: `saved as a draft. Run \`profiles check ${id}\`, and push again`,
    };
  } catch (error) {
    const refusal = refusalOf(error);
    if (!refusal || affectsAll(error)) throw error;
    if (refusal.code === 'version_conflict')
      return { result: 'conflict', detail: 'it was edited on the server just now' };
    return refusal.errors.length > 0
      ? { result: 'invalid', errors: refusal.errors }
      : { result: 'invalid', detail: refusal.message };
  }
}

async function* pushAll(comparison: Comparison, options: PushOptions): AsyncGenerator<Outcome> {
  const { pairs, record } = comparison;
  const files = pairs.flatMap((pair) =>
    pair.local ? [{ ...pair, ...pair.local, uses: profilesUsedBy(pair.local.text) }] : [],
  );
  const failed = new Set<string>();
  for (const file of inOrderOfUse(files)) {
    const { id, path, text, uses, state, base } = file;
    const sha256 = fingerprint(text);
    if (state === 'same' && sha256 !== base?.sha256) await record.set(id, { sha256, by: 'pull' });
    const missing = uses.find((used) => failed.has(used));
    const result: Result =
      reasonToLeave(file, options) ??
      (missing
        ? { result: 'skipped', detail: `it uses ${missing}, which did not go through` }
        : await send(comparison, file, text, options));
    const outcome = { id, file: path, ...result };
    if (hasFailed(outcome)) failed.add(id);
    yield outcome;
  }
}

export async function push(folder: string, options: PushOptions): Promise<void> {
  const comparison = await compare(folder, options);
  if (!comparison.pairs.some(({ local }) => local))
    throw new Error(`The folder ${folder} has no .yaml or .yml file to push.`);
  await report(pushAll(comparison, options), options);
}
