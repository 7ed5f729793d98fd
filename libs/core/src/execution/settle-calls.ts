import type { ToolExecution } from '../profile/profile.js';
import { abortable } from '../support/abortable.js';
import type { JsonObject } from '../support/json.js';
import type { Tool } from '../tools/tool.js';
import { advanceChild, cancelChild } from './child-calls.js';
import { invokeTool, reportProgress } from './invoke-tool.js';
import type { OpenCall } from './journal.js';
import { finishCall, observe } from './observe.js';
import type { Run } from './run.js';
import type { StoodIn } from './stand-in.js';
import { judgeCall } from './tool-gate.js';
import { pendingTask } from './waiting.js';

/** Takes every open call as far as it can go. Returns false when the run must wait for someone. */
export async function settleCalls(run: Run): Promise<boolean> {
  for (const batch of batchesOf(run)) {
    await run.handOverIfAsked();
    await settleBatch(batch, run);
    // Later batches stay behind a waiting call: their order is the reason for batches.
    if (run.journal.pending.length > 0) return false;
  }
  return true;
}

/** Gives each call that is still open an observation, when the run ends before it does. */
export async function abandonCalls(run: Run): Promise<void> {
  for (const call of run.journal.openCalls.values()) {
    const output = call.startedWith
      ? 'The run ended while this call was under way; it may have taken effect.'
      : 'The run ended before this call was made.';
    const link = await cancelChild(call, run);
    if (run.journal.openCalls.has(call.action.toolCallId)) observe(run, call, 'cancelled', output, link);
  }
}

function batchesOf({ journal, profile, toolSet }: Run): OpenCall[][] {
  const size = batchSize(profile.toolExecution);
  const isOrdered = ({ action }: OpenCall): boolean => toolSet.forAction(action)?.isOrdered === true;
  const batches: OpenCall[][] = [];
  for (const call of journal.openCalls.values()) {
    const last = batches.at(-1);
    if (last && last.length < size && !(isOrdered(call) && last.some(isOrdered))) last.push(call);
    else batches.push([call]);
  }
  return batches;
}

function batchSize(execution: ToolExecution): number {
  if (typeof execution === 'object') return execution.batch;
  return execution === 'sequential' ? 1 : Infinity;
}

async function settleBatch(calls: OpenCall[], run: Run): Promise<void> {
  const work: Array<() => Promise<void>> = [];
  const verdicts = [];
  for (const call of calls) verdicts.push({ call, verdict: await abortable(judgeCall(call, run), run.signal) });
  for (const { call, verdict } of verdicts) {
    const { toolCallId: callId, toolInput } = call.action;
    if (verdict.next === 'refuse') {
      observe(run, call, verdict.status, verdict.output);
    } else if (verdict.next === 'wait') {
      if (verdict.pending) run.journal.add({ kind: 'pending', data: verdict.pending });
    } else if (verdict.next === 'supplied') {
      work.push(() => finishCall(call, verdict.input, { output: verdict.output }, {}, run));
    } else if (verdict.next === 'standIn') {
      work.push(() => standIn(call, verdict.given, verdict.input, run));
    } else {
      const { next, input } = verdict;
      if (verdict.starts) run.journal.add({ kind: 'started', data: { callId, ...(input !== toolInput && { input }) } });
      work.push(() =>
        next === 'delegate' ? advanceChild(call, input, run) : makeCall(call, verdict.tool, input, run),
      );
    }
  }
  if (work.length === 0) return;
  await run.commit();
  await Promise.all(work.map((start) => start()));
}

async function standIn(
  call: OpenCall,
  { status, output, images, madeWith, isFinal }: StoodIn,
  input: JsonObject,
  run: Run,
): Promise<void> {
  if (isFinal || (status !== 'ok' && status !== 'error'))
    return observe(run, call, status, output, { ...(images && { images }), ...(madeWith && { toolInput: madeWith }) });
  return finishCall(call, madeWith ?? input, { output, images, isError: status === 'error' }, {}, run);
}

async function makeCall(call: OpenCall, tool: Tool, input: JsonObject, run: Run): Promise<void> {
  const startedAt = performance.now();
  const { toolCallId } = call.action;
  const progress = (text: string): void => reportProgress(run, toolCallId, text);
  const end = run.monitor?.beginToolCall(tool.name, toolCallId, input);
  const returned = await invokeTool(tool, input, { toolCallId, task: call.pending?.task, progress }, run).catch(
    (error: unknown) => {
      end?.();
      throw error;
    },
  );
  end?.(returned);
  if ('output' in returned)
    return finishCall(call, input, returned, { durationMs: Math.round(performance.now() - startedAt) }, run);
  run.journal.add({ kind: 'pending', data: pendingTask(call, tool, input, returned, run.profile) });
  await run.commit();
}
