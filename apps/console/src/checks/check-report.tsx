import { ListChecks } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { FAST_POLL_MS, refresh, useApi } from '../api/queries.js';
import { api } from '../api/session.js';
import type { Check } from '../api/types.js';
import { useAction } from '../api/use-action.js';
import { hasEnded, tokensOf } from '../runs/run-facts.js';
import { RunFailure } from '../runs/run-outcome.js';
import { formatCost, formatCount } from '../support/format.js';
import { Button } from '../ui/button.js';
import { Bar, Figure, Figures } from '../ui/figures.js';
import { Section } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { type Column, Table } from '../ui/table.js';
import { CaseResult, ReplayResult } from './check-results.js';
import { CheckStatus } from './check-status.js';

const TOTALS_COLUMNS: Array<Column<Check['totals']['old'] & { side: string }>> = [
  { title: 'Totals', cell: ({ side }) => <strong>{side}</strong> },
  { title: 'Runs', kind: 'number', cell: ({ runs }) => formatCount(runs) },
  { title: 'Failures', kind: 'number', cell: ({ failures }) => formatCount(failures) },
  { title: 'Tool calls', kind: 'number', cell: ({ toolCalls }) => formatCount(toolCalls) },
  { title: 'Iterations', kind: 'number', cell: ({ iterations }) => formatCount(iterations) },
  { title: 'Tokens', kind: 'number', cell: ({ usage }) => formatCount(tokensOf(usage)) },
  { title: 'Cost', kind: 'number', cell: ({ usage }) => formatCost(usage.costUsd) },
];

function Report({ check }: { check: Check }): ReactNode {
  const { id, version, progress, results, totals } = check;
  const cancel = useAction(() => api.cancelCheck({ params: { id } }));
  const cases = results.filter((result) => result.kind === 'case');
  const replays = results.filter((result) => result.kind === 'replay');
  const isOver = hasEnded(check);
  // Its end decides whether the version may be published.
  useEffect(() => {
    if (isOver) void refresh(['latestProfile', 'listChecks']);
  }, [isOver]);
  return (
    <>
      <div className="row spread">
        <div className="row" role="status">
          <h2>Check of version {version}</h2>
          <CheckStatus check={check} />
          {!isOver && (
            <span className="muted">
              {progress.done} of {progress.total} done
            </span>
          )}
        </div>
        {!isOver && (
          <Button isSmall isBusy={cancel.isBusy} onClick={() => cancel.run()}>
            Cancel the check
          </Button>
        )}
      </div>
      {!isOver && <Bar label="Progress of the check" value={progress.done} max={progress.total} />}
      {check.status === 'failed' && <RunFailure error={check.error} />}
      <Figures>
        <Figure label="Cases passed">
          {check.passed} <small>of {check.passed + check.failed}</small>
        </Figure>
        <Figure label="Replays changed">
          {check.changed} <small>of {replays.length}</small>
        </Figure>
        <Figure label="Tokens used">
          {formatCount(tokensOf(check.usage))}{' '}
          {check.usage.costUsd !== null && <small>{formatCost(check.usage.costUsd)}</small>}
        </Figure>
      </Figures>
      {check.status === 'completed' && results.length === 0 && (
        <div className="card">
          <Empty icon={ListChecks} title="There was nothing to check">
            Add cases under <code>tests</code>, or replay runs once your application has made some.
          </Empty>
        </div>
      )}
      {cases.length > 0 && (
        <Section title="Cases">
          <div className="results card">
            {cases.map((result) => (
              <CaseResult key={result.name} result={result} />
            ))}
          </div>
        </Section>
      )}
      {replays.length > 0 && (
        <Section
          title="Replayed runs"
          description="Tools are not called again: the new version gets the results that were recorded."
        >
          <div className="results card">
            {replays.map((result) => (
              <ReplayResult key={result.runId} result={result} version={version} />
            ))}
          </div>
          <Table
            label="Totals of the replayed runs"
            columns={TOTALS_COLUMNS}
            rows={[
              { side: 'Before', ...totals.old },
              { side: `Version ${version}`, ...totals.new },
            ]}
            keyOf={({ side }) => side}
          />
        </Section>
      )}
    </>
  );
}

export function CheckReport({ id }: { id: string }): ReactNode {
  const query = useApi('getCheck', { params: { id } }, { pollMs: (check) => !hasEnded(check) && FAST_POLL_MS });
  return <Loaded from={query}>{(check) => <Report check={check} />}</Loaded>;
}
