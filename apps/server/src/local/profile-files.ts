import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, extname, join, resolve } from 'node:path';
import { knownNames, type Plugin } from '#agent';
import {
  type AgentProfile,
  decodeText,
  isObject,
  MAX_PROFILE_BYTES,
  messageOf,
  type Path,
  ProfileError,
  type ProfileProblem,
  readDefinition,
  toProfile,
} from '#core';
import { Plugins } from '../catalog/plugins.js';
import { readPluginPaths } from '../setup/settings.js';

const DEFAULT_FOLDER = 'profiles';

export interface ProfileFile {
  path: string;
  /** The file's name without its extension. */
  id: string;
  text: string;
  /** Undefined when there are problems. */
  profile: AgentProfile | undefined;
  problems: ProfileProblem[];
}

export async function loadPlugins(env: NodeJS.ProcessEnv): Promise<Required<Plugin>> {
  return (await Plugins.load(readPluginPaths(env))).all;
}

/** A skill's folder may hold YAML of its own. */
export async function yamlIn(folder: string, isDeep: boolean): Promise<string[]> {
  const entries = (await readdir(folder, { withFileTypes: true })).toSorted((a, b) => (a.name < b.name ? -1 : 1));
  if (entries.some(({ name }) => name === 'SKILL.md')) return [];
  const found = entries.map(async (entry) => {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.') || entry.name === 'node_modules') return [];
    if (entry.isDirectory()) return isDeep ? yamlIn(path, true) : [];
    return /\.ya?ml$/i.test(entry.name) ? [path] : [];
  });
  return (await Promise.all(found)).flat();
}

async function expand(path: string): Promise<string[]> {
  const entry = await stat(path).catch((error: unknown) => {
    const isMissing = isObject(error) && error.code === 'ENOENT';
    throw new Error(
      isMissing ? `There is no file or folder ${path}. Name your profile files, or their folder.` : messageOf(error),
    );
  });
  const files = entry.isDirectory() ? await yamlIn(path, true) : [path];
  if (files.length === 0) throw new Error(`The folder ${path} has no .yaml or .yml file.`);
  return files;
}

export function idOf(path: string): string {
  return basename(path, extname(path));
}

/** Providers, skills and sub-agents may be a server's, so their names are not checked. */
export async function readProfileFile(path: string, plugins: Plugin): Promise<ProfileFile> {
  const file = { path, id: idOf(path), text: '', profile: undefined };
  const refuse = (message: string): ProfileFile => ({ ...file, problems: [{ path: '', message, line: 1, column: 1 }] });
  // UTF-16 takes up to twice the bytes.
  if ((await stat(path)).size > 2 * MAX_PROFILE_BYTES) return refuse(`is larger than ${MAX_PROFILE_BYTES} bytes`);
  const { text, doubt } = decodeText(await readFile(path));
  if (doubt) return { ...file, problems: [{ path: '', ...doubt }] };
  try {
    return { ...file, text, profile: toProfile(readDefinition(text, knownNames(plugins))), problems: [] };
  } catch (error) {
    if (error instanceof ProfileError) return { ...file, problems: error.problems };
    throw error;
  }
}

/** `paths` are files, or folders to search. `skip` is a file among them that is no profile. */
export async function readProfileFiles(
  paths: readonly string[],
  env: NodeJS.ProcessEnv,
  skip?: string,
): Promise<ProfileFile[]> {
  const plugins = await loadPlugins(env);
  const found = (await Promise.all((paths.length > 0 ? paths : [DEFAULT_FOLDER]).map(expand))).flat();
  const distinct = new Map(found.map((path) => [resolve(path), path]));
  if (skip !== undefined) distinct.delete(resolve(skip));
  const files: ProfileFile[] = [];
  for (const path of distinct.values()) files.push(await readProfileFile(path, plugins));
  return files;
}

export function placeOf({ text }: ProfileFile, path: Path): Pick<ProfileProblem, 'line' | 'column'> {
  try {
    readDefinition(text, {}, [{ path, message: '' }]);
  } catch (error) {
    const [place] = error instanceof ProfileError ? error.problems : [];
    if (place) return { line: place.line, column: place.column };
  }
  return { line: 1, column: 1 };
}
