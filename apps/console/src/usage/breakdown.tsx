import { ChartColumn } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useRead } from '../api/queries.js';
import type { UsageReport } from '../api/types.js';
import { tokensOf } from '../runs/run-facts.js';
import { capitalize, formatCost, formatCount } from '../support/format.js';
import { Segments } from '../ui/fields.js';
import { Notice } from '../ui/notice.js';
import { Section } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable, RowTitle } from '../ui/table.js';
import type { Month } from './months.js';
import type { UsageSource } from './usage-source.js';

type Row = UsageReport['data'][number];
type Group = 'profile' | 'model' | 'user' | 'day';

const MOST_ROWS = 1000;

function columnsFor(group: Group): Array<Column<Row>> {
  return [
    { title: capitalize(group), cell: (row) => <RowTitle>{row[group] ?? `No ${group}`}</RowTitle> },
    { title: 'Calls', kind: 'number', cell: ({ calls }) => formatCount(calls) },
    { title: 'Tokens in', kind: 'number', cell: ({ inputTokens }) => formatCount(inputTokens) },
    { title: 'Tokens out', kind: 'number', cell: ({ outputTokens }) => formatCount(outputTokens) },
    { title: 'Cost', kind: 'number', cell: ({ costUsd }) => formatCost(costUsd) },
  ];
}

function costliestFirst(one: Row, other: Row): number {
  return (other.costUsd ?? 0) - (one.costUsd ?? 0) || tokensOf(other) - tokensOf(one);
}

export function Breakdown({ source, month: { from, to } }: { source: UsageSource; month: Month }): ReactNode {
  const [group, setGroup] = useState<Group>('profile');
  // The operator may not see a tenant's users.
  const groups: Group[] =
    source.tenant === undefined ? ['profile', 'model', 'user', 'day'] : ['profile', 'model', 'day'];
  const { data, error, refetch } = useRead(['usage', source.tenant, from, group], (signal) =>
    source.report({ from, to, groupBy: group, limit: MOST_ROWS }, signal),
  );
  const rows = group === 'day' ? data?.data : data?.data.toSorted(costliestFirst);
  return (
    <Section
      title="Breakdown"
      actions={
        <Segments<Group>
          label="Group by"
          value={group}
          options={groups.map((each) => [each, capitalize(each)])}
          onChange={setGroup}
        />
      }
    >
      {data?.next && <Notice>These are {formatCount(MOST_ROWS)} of the rows. The CSV has them all.</Notice>}
      <LoadedTable
        label="Breakdown"
        from={{ data: rows, error, refetch }}
        columns={columnsFor(group)}
        keyOf={(row) => row[group] ?? ''}
        empty={
          <Empty icon={ChartColumn} title="No usage in this month">
            Every model call is counted here, from the first message on. Choose another month to see earlier ones.
          </Empty>
        }
      />
    </Section>
  );
}
