import { isUtf8 } from 'node:buffer';
import type * as JustBash from 'just-bash';
import type { TreeChange, TreeEntry } from './file-tree.js';
import type { SandboxReply, SandboxRequest } from './sandbox.js';
import { mendShell } from './shell-mends.js';

// It may read no code of ours but this file's folder.
const interpreter = (await import(process.argv[2] ?? '')) as typeof JustBash;
const { Bash, getCommandNames, InMemoryFs } = interpreter;

const MAX_OUTPUT_LENGTH = 2_000_000;
const MOST_CHANGES = 5000;
const MOST_NAMED = 5;
/** Ends a busy process whose parent has died. A parent that lives kills it at the call's own timeout. */
const LONGEST_MS = 3_600_000;
const EXECUTABLE = 0o111;
/** Its own counts would stop a command halfway through a file that is well within the quota. Time and memory bound it instead. */
const COUNTS = [
  'CommandCount',
  'LoopIterations',
  'AwkIterations',
  'SedIterations',
  'JqIterations',
  'ArrayElements',
  'QueryElements',
  'CsvRows',
  'CsvCells',
  'WorkUnits',
];
const UNCOUNTED = Object.fromEntries(COUNTS.map((count) => [`max${count}`, 1_000_000_000]));
/** SQLite's memory is outside the limit on the heap. */
const commands = getCommandNames().filter((name) => name !== 'sqlite3') as JustBash.CommandName[];

async function run({ command, entries, root, maxBytes }: SandboxRequest): Promise<SandboxReply> {
  const fs = new InMemoryFs({}, { maxTotalBytes: maxBytes * 4 });
  for (const folder of [root, '/tmp']) fs.mkdirSync(folder, { recursive: true });
  for (const { path, content, isExecutable } of entries) {
    if (content) fs.writeFileSync(`${root}/${path}`, content, undefined, { mode: isExecutable ? 0o755 : 0o644 });
    else fs.mkdirSync(`${root}/${path}`, { recursive: true });
  }
  const bash = new Bash({
    fs,
    commands,
    cwd: root,
    env: { HOME: root },
    executionLimits: {
      ...UNCOUNTED,
      maxExecutionTimeMs: LONGEST_MS,
      maxLiveBytes: maxBytes * 8,
      maxArchiveBytes: maxBytes * 4,
    },
  });
  mendShell(bash, interpreter);
  const given = new Set(fs.getAllPaths());
  const { stdout, stderr, exitCode } = await bash.exec(command, { rawScript: true }).catch((error: unknown) => ({
    stdout: '',
    stderr: `bash: ${error instanceof Error ? error.message : 'failed'}\n`,
    exitCode: 1,
  }));

  const { tree, lost } = await readTree(fs, root, given);
  const changes = compare(entries, tree);
  const whole = stdout + stderr.replaceAll(/command not available in browser environments.*/g, 'command not found');
  const output =
    whole.length > MAX_OUTPUT_LENGTH
      ? whole.slice(0, MAX_OUTPUT_LENGTH / 2) + whole.slice(-MAX_OUTPUT_LENGTH / 2)
      : whole;
  const size = changes.reduce((sum, { entry }) => sum + (entry?.content?.length ?? 0), 0);
  const isOver = size > maxBytes || changes.length > MOST_CHANGES;
  const refusal = isOver ? "they are over the workspace's quota" : damageIn(entries, changes);
  if (refusal)
    return {
      output: `${output}[The command's changes are undone: ${refusal}.]\n`,
      exitCode: exitCode || 1,
      changes: [],
    };
  const notice =
    lost.length > 0
      ? `[Links, and files outside ${root}, are not kept: ${lost.slice(0, MOST_NAMED).join(', ')}]\n`
      : '';
  return { output: output + notice, exitCode, changes };
}

async function readTree(
  fs: JustBash.InMemoryFs,
  root: string,
  given: Set<string>,
): Promise<{ tree: TreeEntry[]; lost: string[] }> {
  const paths = fs.getAllPaths();
  const parents = new Set(paths.map((path) => path.slice(0, path.lastIndexOf('/'))));
  const tree: TreeEntry[] = [];
  const lost: string[] = [];
  for (const whole of paths) {
    const isInside = whole.startsWith(`${root}/`);
    if (!isInside && (given.has(whole) || whole.startsWith('/dev/'))) continue;
    const { isFile, isDirectory, mode } = await fs.lstat(whole);
    const path = whole.slice(root.length + 1);
    if (isInside && isFile)
      tree.push({ path, content: await fs.readFileBuffer(whole), isExecutable: (mode & EXECUTABLE) !== 0 });
    else if (!isDirectory) lost.push(whole);
    else if (isInside && !parents.has(whole)) tree.push({ path, content: null, isExecutable: false });
  }
  return { tree, lost };
}

/** Text commands read a file as UTF-8, and put U+FFFD in place of what is not. */
function damageIn(before: TreeEntry[], changes: TreeChange[]): string | undefined {
  const damaged = changes.find(({ path, entry }) => {
    const old = before.find((each) => each.path === path)?.content;
    return (
      old && entry?.content && !isUtf8(old) && isUtf8(entry.content) && Buffer.from(entry.content).includes('\uFFFD')
    );
  });
  return damaged && `${damaged.path} is not UTF-8, and would lose characters`;
}

function compare(before: TreeEntry[], after: TreeEntry[]): TreeChange[] {
  const left = new Map(before.map((entry) => [entry.path, entry]));
  const changed = after.filter(({ path, content, isExecutable }) => {
    const old = left.get(path);
    left.delete(path);
    if (old?.isExecutable !== isExecutable) return true;
    return old.content && content ? Buffer.compare(old.content, content) !== 0 : old.content !== content;
  });
  return [
    ...changed.map((entry) => ({ path: entry.path, entry })),
    ...[...left.keys()].map((path) => ({ path, entry: null })),
  ];
}

process.on('message', (request: SandboxRequest) => void run(request).then((reply) => process.send?.(reply)));
process.on('disconnect', () => process.exit());
