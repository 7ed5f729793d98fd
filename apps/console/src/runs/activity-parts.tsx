import { Bot, CornerDownRight, Lightbulb, Sparkles, Wrench } from 'lucide-react';
import type { ReactNode } from 'react';
import { formatCost, formatCount, formatDuration, formatJson } from '../support/format.js';
import { Status } from '../ui/badge.js';
import { Spinner } from '../ui/button.js';
import { Code } from '../ui/code.js';
import type { Activity } from './activities.js';

const ICONS = { model: Sparkles, tool: Wrench, agent: Bot, thought: Lightbulb, note: CornerDownRight };
const NOTABLE_WAIT_MS = 200;

export function ActivityName({ activity: { kind, title, status } }: { activity: Activity }): ReactNode {
  const Icon = ICONS[kind];
  return (
    <span className={`activity-name ${kind}`}>
      {status === 'running' ? <Spinner /> : <Icon />}
      <span title={title}>{kind === 'model' ? title.slice(title.indexOf('/') + 1) : title}</span>
      {status && status !== 'ok' && <Status status={status} />}
    </span>
  );
}

export function activityDuration({ kind, startedAt, endedAt }: Activity): string {
  return kind === 'thought' || kind === 'note' || endedAt === undefined ? '' : formatDuration(endedAt - startedAt);
}

export function ActivityDetails({ activity }: { activity: Activity }): ReactNode {
  const { kind, input, text, usage, waitedMs = 0, childRunId } = activity;
  if (kind === 'thought' || kind === 'note') return <p className="plain-text">{text}</p>;
  if (kind === 'model' && usage) {
    const facts = [
      activity.title,
      `${formatCount(usage.inputTokens)} tokens in`,
      usage.cachedInputTokens && `${formatCount(usage.cachedInputTokens)} of them cached`,
      `${formatCount(usage.outputTokens)} out`,
      usage.reasoningTokens && `${formatCount(usage.reasoningTokens)} of them reasoning`,
      usage.estimated && 'estimated',
      usage.costUsd === null ? 'no known price' : formatCost(usage.costUsd),
      `finish reason: ${text}`,
    ];
    return <p className="muted">{facts.filter(Boolean).join(' · ')}</p>;
  }
  return (
    <>
      {waitedMs >= NOTABLE_WAIT_MS && <p className="muted">It waited {formatDuration(waitedMs)} before it began.</p>}
      <Code label="Input">{formatJson(input ?? {})}</Code>
      {text !== undefined && <Code label="Output">{text}</Code>}
      {childRunId && <a href={`#/runs/${childRunId}`}>Open the sub-agent’s run</a>}
    </>
  );
}
