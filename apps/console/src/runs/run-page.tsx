import { ListPlus, MessagesSquare, Square } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Run } from '#client';
import { SLOW_POLL_MS, useApi } from '../api/queries.js';
import { api } from '../api/session.js';
import { useAction } from '../api/use-action.js';
import { PendingCard } from '../approvals/pending-card.js';
import { MessageContent } from '../chats/message-content.js';
import {
  formatCost,
  formatCount,
  formatDuration,
  formatJson,
  formatMoment,
  plural,
  shortId,
} from '../support/format.js';
import { Status } from '../ui/badge.js';
import { Button } from '../ui/button.js';
import { Code } from '../ui/code.js';
import { DialogButton } from '../ui/dialog.js';
import { Figure, Figures } from '../ui/figures.js';
import { Markdown } from '../ui/markdown.js';
import { Page, Section } from '../ui/page.js';
import { Loaded } from '../ui/states.js';
import { AddCaseDialog } from './add-case-dialog.js';
import { Rating } from './rating.js';
import { callsToAnswer, durationOf, hasEnded, tokensOf } from './run-facts.js';
import { RunFailure, Sources } from './run-outcome.js';
import { Timeline } from './timeline.js';
import { useLiveRun } from './use-live-run.js';

function Actions({ run }: { run: Run }): ReactNode {
  const cancel = useAction(() => api.cancelRun({ params: { id: run.id } }));
  return (
    <>
      {run.parentRunId && (
        <a className="button plain" href={`#/runs/${run.parentRunId}`}>
          Open the parent run
        </a>
      )}
      {run.chatId && (
        <a className="button plain" href={`#/chats/${run.chatId}`}>
          <MessagesSquare />
          Open the chat
        </a>
      )}
      {(run.status === 'completed' || run.status === 'failed') && (
        <DialogButton icon={ListPlus} dialog={(close) => <AddCaseDialog run={run} onClose={close} />}>
          Add as a case
        </DialogButton>
      )}
      {!hasEnded(run) && (
        <Button icon={Square} isBusy={cancel.isBusy} onClick={() => cancel.run()}>
          Stop
        </Button>
      )}
    </>
  );
}

function Exchange({ run }: { run: Run }): ReactNode {
  const { messages, draft } = useLiveRun(run.id);
  const asked = messages.filter(({ role }) => role === 'user');
  const answer = run.answer ?? draft;
  return (
    <div className="columns">
      <div className="card padded stack">
        <span className="caption">Message</span>
        {asked.map(({ id, content }) => (
          <MessageContent key={id} content={content} />
        ))}
      </div>
      <div className="card padded stack">
        <span className="caption">Answer</span>
        {run.output === null || run.output === undefined ? (
          <Markdown text={answer} />
        ) : (
          <Code>{formatJson(run.output)}</Code>
        )}
        {!answer && <p className="muted">{hasEnded(run) ? 'The run gave no answer.' : 'None yet.'}</p>}
        <Sources sources={run.sources} />
        {run.status === 'completed' && (
          <div className="turn-actions">
            <Rating run={run} />
          </div>
        )}
      </div>
    </div>
  );
}

function RunView({ run, readAt }: { run: Run; readAt: number }): ReactNode {
  const { usage } = run;
  return (
    <Page
      title={`Run ${shortId(run.id)}`}
      parent={{ title: 'Runs', href: '#/runs' }}
      badges={<Status status={run.status} />}
      description={
        <>
          <a href={`#/profiles/${run.profile}`}>{run.profile}</a> version {run.profileVersion} ·{' '}
          {formatMoment(run.createdAt)} · <code>{run.id}</code>
        </>
      }
      actions={<Actions run={run} />}
    >
      <RunFailure error={run.error} />
      {callsToAnswer(run).map((call) => (
        <PendingCard key={call.callId} runId={run.id} call={call} />
      ))}
      <Figures>
        <Figure label="Duration" detail={plural(run.iterations, 'iteration')}>
          {formatDuration(durationOf(run))}
        </Figure>
        <Figure label="Tokens" detail={`${formatCount(usage.inputTokens)} in · ${formatCount(usage.outputTokens)} out`}>
          {formatCount(tokensOf(usage))}
        </Figure>
        <Figure label="Cost" detail={run.model}>
          {formatCost(usage.costUsd)}
        </Figure>
      </Figures>
      <Section title="Timeline">
        <Timeline run={run} readAt={readAt} />
      </Section>
      <Section title="Message and answer">
        <Exchange run={run} />
      </Section>
    </Page>
  );
}

export function RunPage({ id }: { id: string }): ReactNode {
  const query = useApi('getRun', { params: { id } }, { pollMs: (run) => !hasEnded(run) && SLOW_POLL_MS });
  return <Loaded from={query}>{(run) => <RunView run={run} readAt={query.dataUpdatedAt} />}</Loaded>;
}
