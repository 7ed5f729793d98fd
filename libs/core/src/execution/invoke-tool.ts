import { isImagePart } from '../model/content.js';
import { abortable, limitTime } from '../support/abortable.js';
import { messageOf } from '../support/errors.js';
import { isList, isObject, type JsonObject, mapLeaves, parseBoundedJson } from '../support/json.js';
import { showValue } from '../template/engines.js';
import { cleanText, excerpt } from '../text/clean-text.js';
import {
  FoundPassages,
  type RunIdentity,
  type Tool,
  type ToolContext,
  type ToolResult,
  type ToolTask,
} from '../tools/tool.js';
import type { PendingEntry } from './journal.js';
import type { Run } from './run.js';

const DEFAULT_TIMEOUT_SECONDS = 30;
const MAX_PROGRESS_LENGTH = 10_000;

interface Invocation {
  toolCallId: string;
  task?: PendingEntry['task'];
  progress(text: string): void;
}

export function reportProgress(run: Run, toolCallId: string, text: string): void {
  run.context.emit({
    type: 'tool.progress',
    toolCallId,
    text: cleanText(excerpt(showValue(text), MAX_PROGRESS_LENGTH)),
  });
}

/** A failure of the tool is a result. Only the end of the run is thrown. */
export async function invokeTool(
  tool: Tool,
  input: JsonObject,
  call: Invocation,
  run: RunIdentity & { signal: AbortSignal; warn?(warning: string): void },
): Promise<ToolResult | ToolTask> {
  run.signal.throwIfAborted();
  const { toolCallId, task } = call;
  const seconds = tool.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS;
  const limit = limitTime(
    run.signal,
    seconds,
    () =>
      new Error(`it timed out after ${seconds} seconds${tool.idempotent ? '' : ', and may still have taken effect'}`),
  );
  const { signal } = limit.controller;
  const { runId, tenantId, chatId, user, variables } = run;
  let running = true;
  const progress = (text: string): void => {
    if (running) call.progress(text);
  };
  const context: ToolContext = {
    runId,
    tenantId,
    chatId,
    user,
    variables,
    signal,
    toolCallId,
    idempotencyKey: toolCallId,
    statusCheck: task !== undefined,
    state: task && structuredClone(task.state),
    progress,
  };
  try {
    // A copy, so that the tool cannot change the recorded action.
    const returned = await abortable(
      Promise.resolve(tool.execute(mapLeaves(input, (leaf) => leaf) as JsonObject, context)),
      signal,
    );
    if (returned instanceof FoundPassages) for (const warning of returned.warnings) run.warn?.(warning);
    return toResult(returned);
  } catch (error) {
    run.signal.throwIfAborted();
    return { output: `${tool.name} failed: ${messageOf(signal.aborted ? signal.reason : error)}`, isError: true };
  } finally {
    running = false;
    limit.release();
  }
}

/** Tools written in plain JavaScript return all sorts of things; what is kept must survive as JSON. */
function toResult(returned: unknown): ToolResult | ToolTask {
  if (!isObject(returned)) return { output: showValue(returned) };
  if (returned.running === true && !('output' in returned)) {
    const retryAfterSeconds = Number(returned.retryAfterSeconds) || undefined;
    return { running: true, state: asJson(returned.state ?? null), retryAfterSeconds };
  }
  if (!('output' in returned)) return { output: showValue(returned) };
  const images = isList(returned.images) ? returned.images.filter(isImagePart) : [];
  const result = {
    output: showValue(returned.output),
    isError: returned.isError === true,
    ...(images.length > 0 && { images }),
    ...(returned instanceof FoundPassages && { sources: returned.sources }),
  };
  try {
    return returned.data === undefined ? result : { ...result, data: asJson(returned.data) };
  } catch {
    // The call has taken effect, so its output must reach the model even when its data cannot be kept.
    return result;
  }
}

function asJson(value: unknown): unknown {
  return parseBoundedJson(JSON.stringify(value));
}
