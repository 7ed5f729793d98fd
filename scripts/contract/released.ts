import { execFileSync } from 'node:child_process';

/** Reads files as they were at a tag or commit, where no later edit reaches them. Undefined for one that was not there. */
export function filesAt(ref: string, cwd = '.'): (path: string) => string | undefined {
  const git = (...args: string[]): string =>
    execFileSync('git', args, { cwd, encoding: 'utf8', maxBuffer: Infinity, stdio: 'pipe' });
  return (path) => (git('ls-tree', ref, '--', path) ? git('show', `${ref}:./${path}`) : undefined);
}
