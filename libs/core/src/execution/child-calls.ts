import { abortable } from '../support/abortable.js';
import { AgentError } from '../support/errors.js';
import type { JsonObject } from '../support/json.js';
import { showValue } from '../template/engines.js';
import { type ChildCall, type ChildRun, surfacedCalls } from './child-runs.js';
import { reportProgress } from './invoke-tool.js';
import type { OpenCall } from './journal.js';
import { finishCall, observe } from './observe.js';
import type { Run } from './run.js';
import type { NewStep } from './step.js';
import { hasPassed } from './waiting.js';

function toChildCall(call: OpenCall, input: JsonObject, run: Run): ChildCall {
  const { action, pending, childResolutions } = call;
  return {
    callId: action.toolCallId,
    profile: action.notes?.subAgent ?? '',
    task: showValue(input.task),
    parent: run,
    timeoutSeconds: run.toolSet.forAction(action)?.timeoutSeconds,
    state: pending?.task?.state,
    resolutions: childResolutions,
    progress: (text) => reportProgress(run, action.toolCallId, text),
  };
}

/** An observation's `usage` counts towards its run's. */
function linkTo(child: ChildRun | undefined): Partial<NewStep> {
  if (!child) return {};
  const { runId: childRunId, usage } = child;
  return { childRunId, ...(usage.inputTokens + usage.outputTokens > 0 && { usage }) };
}

/** Starts a sub-agent or looks at it again, and records its answer or what it waits for. */
export async function advanceChild(call: OpenCall, input: JsonObject, run: Run): Promise<void> {
  const { tool, toolCallId: callId } = call.action;
  const earlier = call.pending?.task && call.pending;
  // A child in this process has stood still since it began to wait, so it cannot have ended in time.
  if (hasPassed(earlier?.expiresAt) && !run.children?.isDurable) return timeOut(call, run);
  let child: ChildRun;
  try {
    run.signal.throwIfAborted();
    if (!run.children) throw new AgentError('invalid_profile', 'sub-agents need an executor from `createExecutor`');
    child = await abortable(run.children.advance(toChildCall(call, input, run)), run.signal);
  } catch (error) {
    run.signal.throwIfAborted();
    if (!(error instanceof AgentError)) throw error;
    return finishCall(call, input, { output: `${tool} failed: ${error.message}`, isError: true }, {}, run);
  }

  const startedAt = earlier?.task?.startedAt ?? call.startedAt ?? Date.now();
  const details = { ...linkTo(child), durationMs: Date.now() - startedAt };
  if (child.status === 'completed') {
    const result = { output: child.answer ?? '', ...(child.output !== null && { data: child.output }) };
    return finishCall(call, input, result, details, run);
  }
  if (child.status !== 'waiting') {
    // Only the code: the message may be a provider's, which a user must not see.
    const output = child.error ? `${tool} failed with ${child.error.code}.` : `${tool} was cancelled.`;
    return finishCall(call, input, { output, isError: true }, details, run);
  }
  if (hasPassed(earlier?.expiresAt)) return timeOut(call, run);
  const task = { state: child.state ?? null, checks: 0, startedAt, surfaced: surfacedCalls(child) };
  const link = { childRunId: child.runId, expiresAt: earlier?.expiresAt };
  run.journal.add({ kind: 'pending', data: { callId, kind: 'task', tool, input, ...link, task } });
  return run.commit();
}

async function timeOut(call: OpenCall, run: Run): Promise<void> {
  observe(run, call, 'error', `${call.action.tool} timed out, and was cancelled.`, await cancelChild(call, run));
  return run.commit();
}

/** Stops the call's sub-agent, if it has one, and gives what its observation is to say of that. */
export async function cancelChild(call: OpenCall, run: Run): Promise<Partial<NewStep>> {
  if (call.action.notes?.subAgent === undefined || !call.startedWith) return {};
  return linkTo(await run.children?.cancel(toChildCall(call, call.startedWith, run)));
}
