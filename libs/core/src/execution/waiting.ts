import { YEAR_SECONDS } from '../profile/format-schema.js';
import type { AgentProfile } from '../profile/profile.js';
import type { JsonObject } from '../support/json.js';
import type { ClientTool, Tool, ToolTask } from '../tools/tool.js';
import type { OpenCall, PendingCall, PendingEntry } from './journal.js';
import type { Run } from './run.js';

const DEFAULT_TASK_SECONDS = 86_400;
const FIRST_CHECK_SECONDS = 1;
const CHECK_GROWTH = 1.5;
const LONGEST_CHECK_SECONDS = 300;

function inSeconds(seconds: number): string {
  return new Date(Date.now() + seconds * 1000).toISOString();
}

export function hasPassed(time: string | undefined): boolean {
  return time !== undefined && Date.parse(time) <= Date.now();
}

/** When a run that waits on these calls has something to do without anyone answering. Sub-agents keep their own time. */
export function nextWake(pending: readonly PendingCall[]): string | undefined {
  return pending
    .filter(({ runId }) => runId === undefined)
    .flatMap(({ checkAt, expiresAt }) => [checkAt ?? [], expiresAt ?? []].flat())
    .toSorted()[0];
}

/** A tool's timeout is about doing the work, so it does not limit the wait for an approval. */
function expiryOf(kind: PendingCall['kind'], tool: Tool | ClientTool, { limits }: AgentProfile): string | undefined {
  const seconds =
    tool.waitSeconds ??
    (kind === 'approval' ? undefined : tool.timeoutSeconds) ??
    limits.waitSeconds ??
    (kind === 'task' && tool.subAgent === undefined ? DEFAULT_TASK_SECONDS : undefined);
  return seconds === undefined ? undefined : inSeconds(seconds);
}

/** A call's time runs from when its run begins to wait, since that is when those who can answer it are told. */
export function startClocks({ journal, toolSet, profile }: Run): void {
  for (const { callId, kind, expiresAt: running } of journal.pending) {
    const action = journal.openCalls.get(callId)?.action;
    const tool = action && toolSet.forAction(action);
    const expiresAt = tool && running === undefined ? expiryOf(kind, tool, profile) : undefined;
    if (expiresAt) journal.add({ kind: 'expiry', data: { callId, expiresAt } });
  }
}

/** When a task that has been checked so often is next asked how it stands. */
export function nextCheckAt(checks: number, { retryAfterSeconds }: ToolTask): string {
  const backoff = Math.min(FIRST_CHECK_SECONDS * CHECK_GROWTH ** checks, LONGEST_CHECK_SECONDS);
  return inSeconds(Math.max(backoff, Math.min(Number(retryAfterSeconds) || 0, YEAR_SECONDS)));
}

/** The entry for a tool that has said, for the first time or again, that it is still running. */
export function pendingTask(
  call: OpenCall,
  tool: Tool,
  input: JsonObject,
  task: ToolTask,
  profile: AgentProfile,
): PendingEntry {
  const earlier = call.pending?.task && call.pending;
  const checks = earlier?.task ? earlier.task.checks + 1 : 0;

  return {
    callId: call.action.toolCallId,
    kind: 'task',
    tool: tool.name,
    input,
    expiresAt: earlier?.expiresAt ?? expiryOf('task', tool, profile),
    checkAt: nextCheckAt(checks, task),
    task: { state: task.state ?? null, checks },
  };
}
