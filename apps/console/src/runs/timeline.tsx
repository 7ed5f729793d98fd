import { Activity as ActivityIcon, ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Run } from '#client';
import { FAST_POLL_MS, useAll, useApi } from '../api/queries.js';
import { formatCost, formatCount, formatDuration } from '../support/format.js';
import { Empty, Loaded } from '../ui/states.js';
import { type Activity, activitiesOf } from './activities.js';
import { ActivityDetails, activityDuration, ActivityName } from './activity-parts.js';
import { hasEnded, tokensOf } from './run-facts.js';

/** The time that the width of the chart stands for. A sub-agent is drawn on its parent's. */
interface Scale {
  from: number;
  to: number;
}

/** More sub-agents than this stay closed until they are asked for, since each takes requests of its own. */
const MOST_OPEN_CHILDREN = 4;

function Span({ activity, scale: { from, to } }: { activity: Activity; scale: Scale }): ReactNode {
  const { kind, status = '', startedAt, endedAt = to, waitedMs = 0 } = activity;
  const share = (time: number): number => Math.min(Math.max((time - from) / Math.max(to - from, 1), 0), 1) * 100;
  const between = (start: number, end: number): object => ({
    left: `${share(start)}%`,
    width: `${share(end) - share(start)}%`,
  });
  return (
    <span className="span-track" aria-hidden>
      {waitedMs > 0 && <i className="span waiting" style={between(startedAt - waitedMs, startedAt)} />}
      <i className={`span ${kind} ${status}`} style={between(startedAt, endedAt)} />
    </span>
  );
}

function Row({ activity, scale, showsChild }: { activity: Activity; scale: Scale; showsChild: boolean }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const { usage, childRunId } = activity;
  return (
    <li>
      <button type="button" className="timeline-row" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        <span className="timeline-name">
          <ChevronRight className="chevron" />
          <ActivityName activity={activity} />
        </span>
        <Span activity={activity} scale={scale} />
        <span>{activityDuration(activity)}</span>
        <span>
          {usage && formatCount(tokensOf(usage))}
          {usage && <span className="unit"> tokens</span>}
        </span>
        <span>{usage && formatCost(usage.costUsd)}</span>
      </button>
      {isOpen && (
        <div className="timeline-details stack">
          <ActivityDetails activity={activity} />
        </div>
      )}
      {childRunId && (showsChild || isOpen) && <ChildRows id={childRunId} scale={scale} />}
    </li>
  );
}

function ChildRows({ id, scale }: { id: string; scale: Scale }): ReactNode {
  const child = useApi('getRun', { params: { id } }, { pollMs: (run) => !hasEnded(run) && FAST_POLL_MS });
  return <Loaded from={child}>{(run) => <Rows key={run.finishedAt} run={run} scale={scale} isChild />}</Loaded>;
}

function Rows({ run, scale, isChild = false }: { run: Run; scale: Scale; isChild?: boolean }): ReactNode {
  // Only the run at the top has its events watched.
  const options = { pollMs: isChild && !hasEnded(run) ? FAST_POLL_MS : undefined };
  const steps = useAll('listSteps', { params: { id: run.id } }, options);
  const modelCalls = useAll('listModelCalls', { params: { id: run.id } }, options);
  const rows = (activities: Activity[]): ReactNode => {
    if (activities.length === 0) {
      return isChild ? null : (
        <Empty icon={ActivityIcon} title={hasEnded(run) ? 'No steps' : 'No steps yet'}>
          {hasEnded(run)
            ? 'The run ended before its first step, or retention has removed its steps.'
            : 'They appear here as they happen.'}
        </Empty>
      );
    }
    const showsChildren = !isChild && activities.filter(({ childRunId }) => childRunId).length <= MOST_OPEN_CHILDREN;
    return (
      <ol aria-label={isChild ? `Steps of ${run.profile}` : 'Timeline'}>
        {activities.map((activity) => (
          <Row key={activity.seq} activity={activity} scale={scale} showsChild={showsChildren} />
        ))}
      </ol>
    );
  };
  return (
    <Loaded from={steps}>
      {(all) => <Loaded from={modelCalls}>{(calls) => rows(activitiesOf(run, all, calls))}</Loaded>}
    </Loaded>
  );
}

/** `readAt` ends the scale of a run that goes on. */
export function Timeline({ run, readAt }: { run: Run; readAt: number }): ReactNode {
  const scale = { from: Date.parse(run.createdAt), to: run.finishedAt ? Date.parse(run.finishedAt) : readAt };
  return (
    <div className="timeline card">
      <div className="timeline-row heading" aria-hidden>
        <span>Step</span>
        <span className="row spread">
          <span>0</span>
          <span>{formatDuration(Math.max(scale.to - scale.from, 0))}</span>
        </span>
        <span>Duration</span>
        <span>Tokens</span>
        <span>Cost</span>
      </div>
      <Rows run={run} scale={scale} />
    </div>
  );
}
