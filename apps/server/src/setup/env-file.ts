import { existsSync, readFileSync, statSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { decodeText } from '#core';

/** Adds the file's variables to `env`, where plugins find them too. What is set already wins. */
export function loadEnvFile(path: string, env: NodeJS.ProcessEnv): void {
  if (!existsSync(path) || statSync(path).isDirectory()) return;
  // Node 20 misreads the name that follows a line of spaces or an indented comment.
  const variables = parseEnv(
    decodeText(readFileSync(path))
      .text.replaceAll(/\r\n?/g, '\n')
      .replaceAll(/^[ \t]+(?=#|$)/gm, ''),
  ) as Record<string, string>;
  for (const [name, value] of Object.entries(variables)) env[name] ??= value;
}
