import { FileText } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Run } from '#client';
import { Notice } from '../ui/notice.js';

export function RunFailure({ error }: { error: Run['error'] }): ReactNode {
  if (!error) return null;
  return (
    <Notice tone="bad">
      {error.message} <code>{error.code}</code>
    </Notice>
  );
}

export function Sources({ sources = [] }: { sources: Run['sources'] }): ReactNode {
  if (sources.length === 0) return null;
  const files = new Map(sources.map(({ fileId, file }) => [fileId, file]));
  return (
    <ul className="row" aria-label="Sources">
      {[...files].map(([id, name]) => (
        <li key={id}>
          <a className="chip" href={`#/knowledge/files/${id}`}>
            <FileText />
            {name}
          </a>
        </li>
      ))}
    </ul>
  );
}
