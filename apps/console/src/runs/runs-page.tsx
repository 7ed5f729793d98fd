import { Activity } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Run } from '#client';
import { SLOW_POLL_MS, usePages } from '../api/queries.js';
import { useAddress } from '../support/address.js';
import { formatCost, formatCount, formatDuration } from '../support/format.js';
import { Status } from '../ui/badge.js';
import { NoMatches, ProfileFilter, StatusFilter, TextFilter } from '../ui/filters.js';
import { Page } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable, RowTitle } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { callsToAnswer, durationOf, tokensOf } from './run-facts.js';

const STATUSES: Array<Run['status']> = ['queued', 'running', 'waiting', 'completed', 'failed', 'cancelled'];

function gist(run: Run): string | undefined {
  const waitsOn = callsToAnswer(run).map(({ tool }) => tool);
  if (waitsOn.length > 0) return `Waits on ${waitsOn.join(', ')}`;
  return (run.error?.message ?? run.answer?.trim().split('\n\n')[0]?.replaceAll(/[*`#]/g, ''))?.slice(0, 200);
}

const COLUMNS: Array<Column<Run>> = [
  {
    title: 'Run',
    cell: (run) => (
      <RowTitle href={`#/runs/${run.id}`} detail={gist(run)}>
        {run.profile}{' '}
        <small>
          v{run.profileVersion}
          {run.parentRunId && ' · sub-agent'}
        </small>
      </RowTitle>
    ),
  },
  { title: 'Status', cell: ({ status }) => <Status status={status} /> },
  { title: 'Duration', kind: 'number', cell: (run) => formatDuration(durationOf(run)) },
  { title: 'Tokens', kind: 'number', cell: ({ usage }) => formatCount(tokensOf(usage)) },
  { title: 'Cost', kind: 'number', cell: ({ usage }) => formatCost(usage.costUsd) },
  { title: 'Started', kind: 'number', cell: ({ createdAt }) => <Time value={createdAt} /> },
];

export function RunsPage(): ReactNode {
  const { profile, user, status } = useAddress().query;
  const query = { profile, user, status: STATUSES.find((each) => each === status) };
  const runs = usePages('listRuns', { query }, { pollMs: SLOW_POLL_MS });
  const noneYet = (
    <Empty
      icon={Activity}
      title="No runs yet"
      action={
        <a className="button primary" href="#/playground">
          Open the playground
        </a>
      }
    >
      Every message to an agent starts a run. Send one, and its model calls and tools show up here.
    </Empty>
  );
  return (
    <Page title="Runs" description="Everything that your agents have done, newest first.">
      <div className="filters">
        <StatusFilter statuses={STATUSES} />
        <ProfileFilter />
        <TextFilter name="user" label="User" />
      </div>
      <LoadedTable
        label="Runs"
        from={runs}
        columns={COLUMNS}
        keyOf={({ id }) => id}
        empty={profile || user || status ? <NoMatches what="runs" /> : noneYet}
      />
    </Page>
  );
}
