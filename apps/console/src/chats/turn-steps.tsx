import { ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Run } from '#client';
import { useAll } from '../api/queries.js';
import { type Activity, activitiesOf } from '../runs/activities.js';
import { ActivityDetails, activityDuration, ActivityName } from '../runs/activity-parts.js';
import { hasEnded } from '../runs/run-facts.js';
import type { LiveRun } from '../runs/use-live-run.js';
import { Loaded } from '../ui/states.js';

const SHOWN_REASONING_CHARACTERS = 400;

function StepItem({ activity, progress }: { activity: Activity; progress: string | undefined }): ReactNode {
  return (
    <li>
      <details>
        <summary>
          <ActivityName activity={activity} />
          <small>{activityDuration(activity)}</small>
        </summary>
        <div className="stack">
          <ActivityDetails activity={activity} />
        </div>
      </details>
      {activity.status === 'running' && progress && <p className="step-progress">{progress}</p>}
    </li>
  );
}

function StepList({ run, live }: { run: Run; live: LiveRun | undefined }): ReactNode {
  const steps = useAll('listSteps', { params: { id: run.id } });
  const { data: modelCalls } = useAll('listModelCalls', { params: { id: run.id } });
  return (
    <Loaded from={steps}>
      {(all) => {
        const activities = activitiesOf(run, all, modelCalls);
        return (
          <ol>
            {activities.map((activity) => (
              <StepItem key={activity.seq} activity={activity} progress={live?.progress[activity.callId ?? '']} />
            ))}
            {live?.reasoning && <li className="step-progress">{live.reasoning.slice(-SHOWN_REASONING_CHARACTERS)}</li>}
            {activities.length === 0 && !live?.reasoning && (
              <li className="step-progress">{hasEnded(run) ? 'None were recorded.' : 'None yet.'}</li>
            )}
          </ol>
        );
      }}
    </Loaded>
  );
}

/** Those of earlier turns are read only on request. */
export function TurnSteps({
  run,
  live,
  startsOpen,
}: {
  run: Run;
  live: LiveRun | undefined;
  startsOpen: boolean;
}): ReactNode {
  const [isOpen, setOpen] = useState(startsOpen);
  return (
    <div className="turn-steps" role="group" aria-label="Steps">
      <button type="button" className="steps-toggle" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        <ChevronRight className="chevron" />
        Steps
      </button>
      {isOpen && <StepList run={run} live={live} />}
    </div>
  );
}
