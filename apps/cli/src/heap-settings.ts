/** On a large machine, Node 24 would keep 130 MB for young objects alone, and let the rest grow fourfold between collections. */
const FLAGS = ['--max-semi-space-size=8', '--heap-growing-percent=30'];
/** The C library would keep what each of V8's threads has freed. */
const ENVIRONMENT = { MALLOC_ARENA_MAX: '2' };

/**
 * V8 reads these only as it starts, so the process starts again in place, with the same id and streams. An operator's own
 * choice stays, and so does a channel to a process manager, which would not survive.
 */
export function restartWithHeapSettings(): void {
  const { execve } = process as { execve?: (file: string, args: string[], env: NodeJS.ProcessEnv) => never };
  const given = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  if (!execve || process.platform === 'win32' || process.send || /semi[-_]space|--inspect|--permission/.test(given))
    return;
  const args = [process.argv0, ...FLAGS, ...process.execArgv, ...process.argv.slice(1)];
  execve(process.execPath, args, { ...ENVIRONMENT, ...process.env });
}
