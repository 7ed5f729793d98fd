import type { ReactNode } from 'react';
import type { Pages } from '../api/queries.js';
import { Button } from './button.js';
import { type Loadable, Loaded } from './states.js';

export interface Column<Row> {
  title: string;
  cell(this: void, row: Row): ReactNode;
  /** The heading of `actions` is for screen readers only. */
  kind?: 'number' | 'actions';
}

interface TableProps<Row> {
  label: string;
  columns: Array<Column<Row>>;
  keyOf(this: void, row: Row): string | number;
}

/** On a narrow screen each row becomes a card, led by its first cell. */
export function Table<Row>({ label, columns, keyOf, rows }: TableProps<Row> & { rows: readonly Row[] }): ReactNode {
  return (
    <div className="table card">
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} scope="col" className={kind}>
                <span className={kind === 'actions' ? 'visually-hidden' : undefined}>{title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={keyOf(row)}>
              {columns.map(({ title, kind, cell }) => (
                <td key={title} className={kind} data-title={title}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function LoadMore({ from }: { from: Pages<unknown> }): ReactNode {
  if (!from.hasMore) return null;
  return (
    <div className="load-more">
      <Button isBusy={from.isLoadingMore} onClick={from.loadMore}>
        Show more
      </Button>
    </div>
  );
}

interface LoadedTableProps<Row> extends TableProps<Row> {
  from: Loadable<Row[]> | Pages<Row>;
  empty: ReactNode;
}

export function LoadedTable<Row>({ from, empty, ...table }: LoadedTableProps<Row>): ReactNode {
  return (
    <>
      <Loaded from={from}>
        {(rows) => (rows.length === 0 ? <div className="card">{empty}</div> : <Table {...table} rows={rows} />)}
      </Loaded>
      {'loadMore' in from && <LoadMore from={from} />}
    </>
  );
}

/** A row's first cell. With `href`, the whole row leads there. */
export function RowTitle({
  href,
  detail,
  children,
}: {
  href?: string;
  detail?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <div className="row-title">
      {href ? <a href={href}>{children}</a> : <strong>{children}</strong>}
      {detail && <span>{detail}</span>}
    </div>
  );
}
