import { Inbox } from 'lucide-react';
import type { ReactNode } from 'react';
import type { PendingCall, Run } from '#client';
import { type Pages, SLOW_POLL_MS, usePages } from '../api/queries.js';
import { Page } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { LoadMore } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { PendingCard } from './pending-card.js';

function useWaitingRuns(): Pages<Run> {
  return usePages('listRuns', { query: { status: 'waiting' } }, { pollMs: SLOW_POLL_MS });
}

/** A sub-agent's call is also pending on every run above it. It is listed once, under its own run. */
function approvalsIn(runs: Run[]): Array<{ run: Run; call: PendingCall }> {
  return runs.flatMap((run) =>
    run.pending
      .filter(({ kind, runId = run.id }) => kind === 'approval' && runId === run.id)
      .map((call) => ({ run, call })),
  );
}

export function ApprovalCount(): ReactNode {
  const { data = [], hasMore } = useWaitingRuns();
  const count = approvalsIn(data).length;
  if (count === 0) return null;
  return (
    <span className="count">
      {count}
      {hasMore && '+'}
      <span className="visually-hidden"> waiting</span>
    </span>
  );
}

function Origin({ run }: { run: Run }): ReactNode {
  return (
    <span className="pending-origin">
      <a href={run.chatId ? `#/chats/${run.chatId}` : `#/runs/${run.id}`}>
        {run.chatId ? 'Chat with' : 'Run of'} {run.profile}
      </a>{' '}
      · <Time value={run.createdAt} />
    </span>
  );
}

export function ApprovalsPage(): ReactNode {
  const waiting = useWaitingRuns();
  const list = (runs: Run[]): ReactNode => {
    const approvals = approvalsIn(runs);
    if (approvals.length > 0)
      return approvals.map(({ run, call }) => (
        <PendingCard key={call.callId} runId={run.id} call={call} origin={<Origin run={run} />} />
      ));
    return (
      <div className="card">
        <Empty
          icon={Inbox}
          title={waiting.hasMore ? 'No approvals among the newest waiting runs' : 'Nothing is waiting'}
        >
          Give a tool <code>approval: required</code> in its profile, and each of its calls waits here for a decision.
        </Empty>
      </div>
    );
  };
  return (
    <Page title="Approvals" description="Tool calls that wait for a person. Each run goes on as soon as you decide.">
      <Loaded from={waiting}>{list}</Loaded>
      <LoadMore from={waiting} />
    </Page>
  );
}
