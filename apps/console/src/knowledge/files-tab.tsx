import { BookOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import { FAST_POLL_MS, usePages } from '../api/queries.js';
import { api } from '../api/session.js';
import type { StoredFile } from '../api/types.js';
import { useAddress } from '../support/address.js';
import { formatBytes, formatCount } from '../support/format.js';
import { DeleteButton } from '../ui/delete-button.js';
import { NoMatches, StatusFilter } from '../ui/filters.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable, RowTitle } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { CollectionFilter } from './collection-filter.js';
import { FileStatus, isInProgress } from './file-status.js';

const STATUSES: Array<StoredFile['status']> = ['queued', 'processing', 'ready', 'failed'];

const COLUMNS: Array<Column<StoredFile>> = [
  {
    title: 'File',
    cell: ({ id, name, error }) => (
      <RowTitle href={`#/knowledge/files/${id}`} detail={error?.message}>
        {name}
      </RowTitle>
    ),
  },
  { title: 'Collection', cell: ({ collection }) => collection },
  { title: 'Status', cell: (file) => <FileStatus file={file} /> },
  { title: 'Blocks', kind: 'number', cell: ({ blocks }) => formatCount(blocks) },
  { title: 'Size', kind: 'number', cell: ({ size }) => formatBytes(size) },
  { title: 'Changed', kind: 'number', cell: ({ updatedAt }) => <Time value={updatedAt} /> },
  {
    title: 'Actions',
    kind: 'actions',
    cell: ({ id, name }) => (
      <DeleteButton what={name} onDelete={() => api.deleteFile({ params: { id } })}>
        Agents no longer find it, and its tags are deleted with it.
      </DeleteButton>
    ),
  },
];

export function FilesTab(): ReactNode {
  const { collection, status } = useAddress().query;
  const query = { collection, status: STATUSES.find((each) => each === status) };
  const files = usePages('listFiles', { query }, { pollMs: (all) => all.some(isInProgress) && FAST_POLL_MS });
  const noneYet = (
    <Empty icon={BookOpen} title="No documents yet">
      Upload some, then name their collection under <code>knowledge</code> in a profile.
    </Empty>
  );
  return (
    <>
      <div className="filters">
        <CollectionFilter />
        <StatusFilter statuses={STATUSES} />
      </div>
      <LoadedTable
        label="Files"
        from={files}
        columns={COLUMNS}
        keyOf={({ id }) => id}
        empty={collection || status ? <NoMatches what="files" /> : noneYet}
      />
    </>
  );
}
