import { structuredPatch } from 'diff';
import { Fragment, type ReactNode, useMemo } from 'react';

const TIME_LIMIT_MS = 1000;

interface Line {
  sign: string;
  text: string;
  before?: number;
  after?: number;
}

/** Undefined when the texts are too long and too different to compare in time. */
function hunksOf(before: string, after: string): Line[][] | undefined {
  return structuredPatch('', '', before, after, '', '', { context: 3, timeout: TIME_LIMIT_MS })?.hunks.map((hunk) => {
    let { oldStart, newStart } = hunk;
    return hunk.lines
      .filter((line) => !line.startsWith('\\'))
      .map((line) => ({
        sign: line.charAt(0),
        text: line.slice(1),
        before: line.startsWith('+') ? undefined : oldStart++,
        after: line.startsWith('-') ? undefined : newStart++,
      }));
  });
}

export function Diff({ label, before, after }: { label: string; before: string; after: string }): ReactNode {
  const hunks = useMemo(() => hunksOf(before, after), [before, after]);
  if (!hunks) return <p className="muted">These texts differ too much to be compared here.</p>;
  if (hunks.length === 0) return <p className="muted">The two texts are the same.</p>;
  return (
    <div className="diff" role="group" aria-label={label} tabIndex={0}>
      {hunks.map((lines, hunk) => (
        <Fragment key={hunk}>
          {hunk > 0 && <hr />}
          {lines.map((line, index) => {
            const Text = line.sign === '+' ? 'ins' : line.sign === '-' ? 'del' : 'span';
            return (
              <div key={index} className="diff-line" data-sign={line.sign}>
                <span aria-hidden>{line.before}</span>
                <span aria-hidden>{line.after}</span>
                <span>{line.sign}</span>
                <Text>{line.text}</Text>
              </div>
            );
          })}
        </Fragment>
      ))}
    </div>
  );
}
