import { EXIT } from '../support/failure.js';
import { looksOfPatchLine, patchLines } from '../support/patch.js';
import { note, print, printJson } from '../terminal/output.js';
import { revealed } from '../terminal/plain.js';
import { compare, type FolderOptions, type Pair, type State, withLineFeeds } from './comparison.js';

const MEANINGS: Record<Exclude<State, 'same'>, string> = {
  'only-here': 'not on the server yet',
  'only-on-server': 'only on the server',
  'changed-here': 'edited here',
  'changed-on-server': 'edited on the server',
  'deleted-on-server': 'deleted on the server',
  conflict: 'in conflict',
};

function patchOf({ id, local, remote }: Pair): string[] {
  if (!local) return [];
  return [
    `--- ${remote ? `${id}\tversion ${remote.version} on the server` : '/dev/null'}`,
    `+++ ${local.path}`,
    ...patchLines(withLineFeeds(remote?.source ?? ''), withLineFeeds(local.text)),
  ];
}

export async function diff(folder: string, options: FolderOptions & { exitCode?: boolean }): Promise<void> {
  const { pairs } = await compare(folder, options);
  const different = pairs.flatMap(({ state, ...pair }) => (state === 'same' ? [] : [{ ...pair, state }]));
  if (options.exitCode && different.some(({ local }) => local)) process.exitCode = EXIT.failed;
  if (options.json)
    return printJson(
      different.map((pair) => {
        const { id, state, local, remote } = pair;
        return { id, file: local?.path, state, version: remote?.version, patch: patchOf(pair).join('\n') };
      }),
    );
  for (const pair of different) {
    print(`${pair.id}: ${MEANINGS[pair.state]}`, 'bold');
    for (const line of patchOf(pair)) print(revealed(line), ...looksOfPatchLine(line));
  }
  if (different.length === 0) note('The folder and the server are the same.');
}
