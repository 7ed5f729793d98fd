import { diffWordsWithSpace } from 'diff';
import { ChevronRight, Wrench } from 'lucide-react';
import { type ReactNode, useMemo, useState } from 'react';
import type { Check } from '../api/types.js';
import { tokensOf } from '../runs/run-facts.js';
import { formatCost, plural } from '../support/format.js';
import { Badge, Status } from '../ui/badge.js';
import { Notice } from '../ui/notice.js';

type Case = Extract<Check['results'][number], { kind: 'case' }>;
type Replay = Extract<Check['results'][number], { kind: 'replay' }>;
type Outcome = Replay['new'];

const CHANGE_TITLES = { answer: 'Answer', toolCalls: 'Tool calls', status: 'Status' };
const DIFF_TIME_LIMIT_MS = 50;

function Result({
  title,
  badges,
  startsOpen,
  children,
}: {
  title: string;
  badges: ReactNode;
  startsOpen: boolean;
  children: ReactNode;
}): ReactNode {
  const [isOpen, setOpen] = useState(startsOpen);
  return (
    <article aria-label={title}>
      <button type="button" className="result-title" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        <ChevronRight className="chevron" />
        <strong>{title}</strong>
        <span className="row tight">{badges}</span>
      </button>
      {isOpen && <div className="result-body stack">{children}</div>}
    </article>
  );
}

function OutcomeView({
  title,
  outcome,
  children,
}: {
  title: ReactNode;
  outcome: Outcome;
  children: ReactNode;
}): ReactNode {
  const { status, error, toolCalls, iterations, usage } = outcome;
  return (
    <div className="outcome stack">
      <div className="row">
        <span className="caption">{title}</span>
        {status !== 'completed' && <Status status={status} />}
      </div>
      {toolCalls.map(({ tool, input }, index) => (
        <p key={index} className="outcome-call">
          <Wrench />
          <span>
            {tool} {JSON.stringify(input)}
          </span>
        </p>
      ))}
      <p className="plain-text">{error ? error.message : children}</p>
      <small className="muted">
        {plural(iterations, 'iteration')} · {plural(tokensOf(usage), 'token')}{' '}
        {usage.costUsd !== null && ` · ${formatCost(usage.costUsd)}`}
      </small>
    </div>
  );
}

export function CaseResult({ result }: { result: Case }): ReactNode {
  const { name, passed, failures, attempts, passedAttempts, modelJudged, judgements } = result;
  const badges = (
    <>
      {attempts > 1 && (
        <Badge>
          {passedAttempts} of {attempts} attempts
        </Badge>
      )}
      {modelJudged && <Badge tone="info">model-judged</Badge>}
      <Status status={passed ? 'passed' : 'failed'} />
    </>
  );
  return (
    <Result title={name} badges={badges} startsOpen={!passed}>
      {failures.map((failure, index) => (
        <Notice key={index} tone="warn">
          {failure}
        </Notice>
      ))}
      <OutcomeView title="Answer" outcome={result.new}>
        {result.new.answer}
      </OutcomeView>
      {judgements.map(({ rubric, passed: isMet, reason, model }, index) => (
        <div key={index} className="outcome stack">
          <div className="row">
            <span className="caption">Rubric, model-judged by {model}</span>
            <Status status={isMet ? 'passed' : 'failed'} />
          </div>
          <p className="plain-text">{rubric}</p>
          <p className="plain-text muted">{reason}</p>
        </div>
      ))}
    </Result>
  );
}

function SideBySide({ result, version }: { result: Replay; version: number }): ReactNode {
  const [before, after] = [result.old.answer ?? '', result.new.answer ?? ''];
  const words = useMemo(() => diffWordsWithSpace(before, after, { timeout: DIFF_TIME_LIMIT_MS }), [before, after]);
  const oldTitle = (
    <a href={`#/runs/${result.runId}`}>
      Before{result.old.version !== undefined && `, on version ${result.old.version}`}
    </a>
  );
  return (
    <div className="columns">
      <OutcomeView title={oldTitle} outcome={result.old}>
        {words?.map(
          ({ added, removed, value }, index) => !added && (removed ? <del key={index}>{value}</del> : value),
        ) ?? before}
      </OutcomeView>
      <OutcomeView title={`Now, on version ${version}`} outcome={result.new}>
        {words?.map(
          ({ added, removed, value }, index) => !removed && (added ? <ins key={index}>{value}</ins> : value),
        ) ?? after}
      </OutcomeView>
    </div>
  );
}

export function ReplayResult({ result, version }: { result: Replay; version: number }): ReactNode {
  const { input, changed, changes, divergences } = result;
  const badges = changed ? (
    changes.map((change) => (
      <Badge key={change} tone="warn">
        {CHANGE_TITLES[change]} changed
      </Badge>
    ))
  ) : (
    <Badge>Unchanged</Badge>
  );
  return (
    <Result title={input || 'A message without text'} badges={badges} startsOpen={changed}>
      <SideBySide result={result} version={version} />
      {divergences.length > 0 && (
        <Notice>
          The old run made no such call of {divergences.map(({ tool }) => tool).join(', ')}, so the model was given an
          error in place of a result.
        </Notice>
      )}
    </Result>
  );
}
