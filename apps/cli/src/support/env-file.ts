import { existsSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { parseEnv } from 'node:util';
import { cannot, decodeLeniently } from './files.js';

/** A line's indent, and then its quoted value if it has one, whose own lines must stay as they are. */
const INDENT = /^[ \t]*([^#=\n]*=[ \t]*(?:"[^"]*"|'[^']*'|`[^`]*`))?/gm;

/** Adds the file's variables to `env`. What is set already wins. */
export async function loadEnvFile(env: NodeJS.ProcessEnv, path = '.env'): Promise<void> {
  // Python's virtual environments are often a folder of that name.
  if (!existsSync(path) || statSync(path).isDirectory()) return;
  // A comment in an unknown code page is no reason to refuse the settings.
  const { text } = await decodeLeniently(await readFile(path).catch(cannot('read', path)));
  // Node 20 takes a tab, an indented comment or a line of spaces for a part of the next name.
  const variables = parseEnv(text.replaceAll(/\r\n?/g, '\n').replaceAll(INDENT, '$1')) as Record<string, string>;
  for (const [name, value] of Object.entries(variables)) env[name] ??= value;
}
