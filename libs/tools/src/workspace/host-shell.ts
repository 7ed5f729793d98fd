import { spawn } from 'node:child_process';
import type { ToolContext } from '#core';
import type { CommandResult } from './workspace.js';

const INHERITED = ['HOME', 'LANG', 'LOGNAME', 'PATH', 'SHELL', 'TMPDIR', 'USER'];
const KEPT_LENGTH = 1_000_000;
/** What a command leaves running in the background can hold its streams open. */
const AFTER_EXIT_MS = 200;
const TIMED_OUT = 124;

export interface ShellOptions {
  cwd: string;
  env?: Record<string, string>;
  timeoutSeconds: number;
}

/** Runs a real `bash`, streams its output as progress, and ends all that it started. */
export function runOnHost(
  command: string,
  options: ShellOptions,
  { signal, progress }: ToolContext,
): Promise<CommandResult> {
  signal.throwIfAborted();
  const env = { ...Object.fromEntries(INHERITED.map((name) => [name, process.env[name]])), ...options.env };
  const child = spawn('bash', ['-c', command], {
    cwd: options.cwd,
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let [start, end, isTimedOut] = ['', '', false];
  const kill = (): void => {
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      child.kill('SIGKILL');
    }
  };
  const timer = setTimeout(() => {
    isTimedOut = true;
    kill();
  }, options.timeoutSeconds * 1000);
  signal.addEventListener('abort', kill);
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      progress(text);
      if (start.length < KEPT_LENGTH) start += text;
      else end = (end + text).slice(-KEPT_LENGTH);
    });
    child.once('exit', () => setTimeout(() => stream.destroy(), AFTER_EXIT_MS).unref());
  }
  return new Promise<CommandResult>((resolve, reject) => {
    child.once('error', reject).once('close', (code) => {
      const notice = isTimedOut ? `\n[The command was stopped after ${options.timeoutSeconds} seconds.]` : '';
      resolve({ output: start + end + notice, exitCode: isTimedOut ? TIMED_OUT : (code ?? 1) });
    });
  }).finally(() => {
    clearTimeout(timer);
    signal.removeEventListener('abort', kill);
    kill();
  });
}
