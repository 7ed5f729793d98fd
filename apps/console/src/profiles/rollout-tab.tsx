import { ChartColumn } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Output } from '#client';
import { SLOW_POLL_MS, useApi } from '../api/queries.js';
import type { ProfileSummary } from '../api/types.js';
import { formatCost, formatCount, formatDuration, formatMoment, formatPercent } from '../support/format.js';
import { Badge } from '../ui/badge.js';
import { Section } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable } from '../ui/table.js';
import { Canary } from './canary.js';
import type { Draft } from './use-draft.js';

type VersionFigures = Output<'getFigures'>['data'][number];

function columnsFor({ liveVersion, canary }: ProfileSummary): Array<Column<VersionFigures>> {
  return [
    {
      title: 'Version',
      cell: ({ version }) => (
        <span className="badges">
          <strong>Version {version}</strong>
          {version === liveVersion && <Badge tone="good">Live</Badge>}
          {version === canary?.version && <Badge tone="info">Canary</Badge>}
        </span>
      ),
    },
    { title: 'Runs', kind: 'number', cell: ({ runs }) => formatCount(runs) },
    { title: 'Failed', kind: 'number', cell: ({ failureRate }) => formatPercent(failureRate) },
    { title: 'Median', kind: 'number', cell: ({ medianMs }) => formatDuration(medianMs) },
    { title: '95th percentile', kind: 'number', cell: ({ p95Ms }) => formatDuration(p95Ms) },
    { title: 'Cost per run', kind: 'number', cell: ({ costPerRunUsd }) => formatCost(costPerRunUsd) },
    { title: 'Thumbs up', kind: 'number', cell: ({ thumbsUp }) => formatCount(thumbsUp) },
    { title: 'Thumbs down', kind: 'number', cell: ({ thumbsDown }) => formatCount(thumbsDown) },
  ];
}

export function RolloutTab({ draft: { latest } }: { draft: Draft }): ReactNode {
  const {
    data: figures,
    error,
    refetch,
  } = useApi('getFigures', { params: { id: latest.id } }, { pollMs: SLOW_POLL_MS });
  return (
    <>
      <Canary profile={latest} />
      <Section
        title="Figures by version"
        description={figures && `Since ${formatMoment(figures.since)}. Playground runs are left out.`}
      >
        <LoadedTable
          label="Figures by version"
          from={{ data: figures?.data, error, refetch }}
          columns={columnsFor(latest)}
          keyOf={({ version }) => version}
          empty={
            <Empty icon={ChartColumn} title="No runs in this period">
              Once your application sends messages, each version’s failures, speed, cost and ratings appear here.
            </Empty>
          }
        />
      </Section>
    </>
  );
}
