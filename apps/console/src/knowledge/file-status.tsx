import type { ReactNode } from 'react';
import type { StoredFile } from '../api/types.js';
import { capitalize, formatCount } from '../support/format.js';
import { Status } from '../ui/badge.js';
import { Bar } from '../ui/figures.js';

export function isInProgress({ status }: StoredFile): boolean {
  return status === 'queued' || status === 'processing';
}

export function FileStatus({ file: { name, status, progress } }: { file: StoredFile }): ReactNode {
  if (status !== 'processing' || !progress) return <Status status={status} />;
  const { stage, done = 0, total = 0 } = progress;
  return (
    <div className="file-progress">
      <small>
        {capitalize(stage)}
        {total > 0 ? ` ${formatCount(done)} of ${formatCount(total)}` : '…'}
      </small>
      <Bar label={`Progress of ${name}`} value={done} max={total} />
    </div>
  );
}
