import type { ReactNode } from 'react';
import type { Message, Run } from '#client';
import { PendingCard } from '../approvals/pending-card.js';
import { Rating } from '../runs/rating.js';
import { callsToAnswer, durationOf, hasEnded, tokensOf } from '../runs/run-facts.js';
import { RunFailure, Sources } from '../runs/run-outcome.js';
import type { LiveRun } from '../runs/use-live-run.js';
import { formatCost, formatDuration, formatJson, plural } from '../support/format.js';
import { Spinner } from '../ui/button.js';
import { Code, CopyButton } from '../ui/code.js';
import { Markdown } from '../ui/markdown.js';
import { MessageContent } from './message-content.js';
import type { Turn } from './transcript.js';
import { TurnSteps } from './turn-steps.js';

function Progress({ run, live }: { run: Run; live: LiveRun | undefined }): ReactNode {
  if (run.status === 'cancelled') return <p className="muted">Stopped.</p>;
  if (hasEnded(run) || callsToAnswer(run).length > 0) return null;
  const doing = run.status === 'queued' ? 'Queued…' : live?.draft ? 'Writing…' : 'Working…';
  return (
    <p className="working">
      <Spinner />
      {live?.isReconnecting ? 'The connection was lost. Reconnecting…' : doing}
    </p>
  );
}

function Footer({ run }: { run: Run }): ReactNode {
  const { usage } = run;
  const facts = [
    `v${run.profileVersion}`,
    formatDuration(durationOf(run)),
    plural(tokensOf(usage), 'token'),
    usage.costUsd !== null && formatCost(usage.costUsd),
  ];
  return (
    <div className="turn-actions">
      {run.answer !== null && (
        <>
          <CopyButton label="Copy the answer" text={run.answer} />
          <Rating run={run} />
        </>
      )}
      <a href={`#/runs/${run.id}`} title="Open the run">
        {facts.filter(Boolean).join(' · ')}
      </a>
    </div>
  );
}

function Answer({
  message,
  run,
  draft,
}: {
  message: Message | undefined;
  run: Run | undefined;
  draft: string;
}): ReactNode {
  if (run?.output !== null && run?.output !== undefined) return <Code>{formatJson(run.output)}</Code>;
  const content = message?.content ?? draft;
  if (content === '') return null;
  return typeof content === 'string' ? <Markdown text={content} /> : <MessageContent content={content} />;
}

export function TurnView({
  turn: { run, messages },
  live,
  isLast,
}: {
  turn: Turn;
  live: LiveRun | undefined;
  isLast: boolean;
}): ReactNode {
  const asked = messages.filter(({ role }) => role !== 'assistant');
  return (
    <li className="turn">
      <div className="turn-asked">
        {asked.map(({ id, role, content }, index) => (
          <div key={id} className={`bubble ${role}`}>
            {(role === 'application' || index > 0) && (
              <span className="caption">{index > 0 ? 'Steering' : 'From the application'}</span>
            )}
            <MessageContent content={content} />
          </div>
        ))}
      </div>
      {run && <TurnSteps run={run} live={live} startsOpen={isLast || !hasEnded(run)} />}
      <div className="turn-answer stack">
        <Answer message={messages.find(({ role }) => role === 'assistant')} run={run} draft={live?.draft ?? ''} />
        {run && (
          <>
            {callsToAnswer(run).map((call) => (
              <PendingCard key={call.callId} runId={run.id} call={call} />
            ))}
            {run.status === 'failed' && <RunFailure error={run.error} />}
            <Sources sources={run.sources} />
            <Progress run={run} live={live} />
            {hasEnded(run) && <Footer run={run} />}
          </>
        )}
      </div>
    </li>
  );
}
