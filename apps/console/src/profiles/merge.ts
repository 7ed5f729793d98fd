import { structuredPatch } from 'diff';

/** Lines `from` to before `to` of the base, and what takes their place. */
interface Change {
  from: number;
  to: number;
  lines: string[];
}

const TIME_LIMIT_MS = 1000;

function changesOf(base: string, changed: string): Change[] | undefined {
  const patch = structuredPatch('', '', `${base}\n`, `${changed}\n`, '', '', { context: 0, timeout: TIME_LIMIT_MS });
  return patch?.hunks.map(({ oldStart, oldLines, lines }) => ({
    from: oldStart - 1,
    to: oldStart - 1 + oldLines,
    lines: lines.filter((line) => line.startsWith('+')).map((line) => line.slice(1)),
  }));
}

/** Both sides' changes to `base`; undefined where they differ on the same lines, or insert at the same place. */
export function merge(base: string, mine: string, theirs: string): string | undefined {
  const [myChanges, theirChanges] = [changesOf(base, mine), changesOf(base, theirs)];
  if (!myChanges || !theirChanges) return undefined;
  const distinct = new Map([...myChanges, ...theirChanges].map((change) => [JSON.stringify(change), change]));
  const baseLines = base.split('\n');
  const pieces: string[][] = [];
  let last: Change | undefined;
  for (const change of [...distinct.values()].toSorted((one, other) => one.from - other.from)) {
    if (last && (change.from < last.to || change.from === last.from)) return undefined;
    pieces.push(baseLines.slice(last?.to ?? 0, change.from), change.lines);
    last = change;
  }
  return [...pieces.flat(), ...baseLines.slice(last?.to ?? 0)].join('\n');
}
