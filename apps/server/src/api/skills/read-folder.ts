import { buffer } from 'node:stream/consumers';
import type { Entry } from 'yauzl';
import { AgentError, decodeText, excerpt, messageOf } from '#core';
import { SKILL_FILE } from '#tools';

const MAX_PATH_LENGTH = 255;
const MAX_FILES = 500;
const MAX_ENTRIES = 5000;
const MAX_FOLDER_BYTES = 20 * 1024 * 1024;
const [FILE_TYPE, SYMBOLIC_LINK] = [0o170000, 0o120000];

function refuse(reason: string): never {
  throw new AgentError('invalid_skill', `The zip file ${reason}.`);
}

export function isZip(body: unknown): body is Buffer {
  return Buffer.isBuffer(body) && /^504b0(304|506)$/.test(body.toString('hex', 0, 4));
}

/** The files of a zipped skill, by their paths from its SKILL.md. Its limits are checked before anything is unpacked. */
export async function readFolder(bytes: Buffer): Promise<Map<string, Buffer>> {
  try {
    // macOS writes names in UTF-8 without saying so.
    const zip = await (await import('yauzl')).fromBufferPromise(bytes, { decodeStrings: false });
    if (zip.entryCount > MAX_ENTRIES) refuse(`has more than ${MAX_ENTRIES} entries`);
    const entries = new Map<string, Entry>();
    for await (const entry of zip.eachEntry()) {
      const path = pathOf(entry);
      if (path !== undefined) entries.set(path, entry);
    }
    const root = rootOf([...entries.keys()]);
    if (entries.size > MAX_FILES) refuse(`has more than ${MAX_FILES} files`);
    if ([...entries.values()].reduce((sum, entry) => sum + entry.uncompressedSize, 0) > MAX_FOLDER_BYTES)
      refuse(`unpacks to more than ${MAX_FOLDER_BYTES} bytes`);
    const files = new Map<string, Buffer>();
    for (const [path, entry] of entries)
      files.set(path.slice(root.length), await buffer(await zip.openReadStreamPromise(entry)));
    return files;
  } catch (error) {
    if (error instanceof AgentError) throw error;
    return refuse(`cannot be read: ${messageOf(error)}`);
  }
}

/** Undefined for a folder, and for what operating systems and tools leave behind. */
function pathOf({ fileNameRaw, externalFileAttributes }: Entry): string | undefined {
  const path = decodeText(fileNameRaw)
    .text.normalize()
    .replaceAll('\\', '/')
    .replace(/^(\.\/)+/, '');
  if (/^\/|(^|\/)\.\.(\/|$)|\/\/|\p{Cc}/u.test(path) || path.length > MAX_PATH_LENGTH)
    refuse(`has a path that is not a plain, relative one of up to ${MAX_PATH_LENGTH} characters: ${excerpt(path)}`);
  if (/(^|\/)(\.|__MACOSX\/|$)/.test(path)) return undefined;
  if (((externalFileAttributes >>> 16) & FILE_TYPE) === SYMBOLIC_LINK) refuse(`has a link in place of a file: ${path}`);
  return path;
}

/** People zip a folder's contents, or the folder itself. */
function rootOf(paths: readonly string[]): string {
  const roots = paths.flatMap((path) =>
    `/${path}`.endsWith(`/${SKILL_FILE}`) ? [path.slice(0, -SKILL_FILE.length)] : [],
  );
  const root = roots.find((each) => paths.every((path) => path.startsWith(each)));
  return (
    root ??
    refuse(
      roots.length === 0
        ? `has no ${SKILL_FILE}, spelt so and outside hidden folders such as .claude`
        : 'must hold one skill, and nothing beside its folder',
    )
  );
}
