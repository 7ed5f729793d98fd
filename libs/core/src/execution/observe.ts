import { abortable } from '../support/abortable.js';
import type { JsonObject } from '../support/json.js';
import { cleanText, cutText } from '../text/clean-text.js';
import type { ToolResult } from '../tools/tool.js';
import type { OpenCall } from './journal.js';
import type { Run } from './run.js';
import type { NewStep, ObservationStatus } from './step.js';

const NOTICE = /\n\[Output truncated: \d+ of \d+ characters are shown\.\]$/;

/** Passes a result through the middleware, and commits it as the call's observation. */
export async function finishCall(
  call: OpenCall,
  input: JsonObject,
  obtained: ToolResult,
  known: Partial<NewStep>,
  run: Run,
): Promise<void> {
  const { tool, toolCallId, toolInput } = call.action;
  const result = await abortable(run.agent.pipeline.afterTool(obtained, { toolCallId, tool, input }, run), run.signal);
  const isAsAsked = input === toolInput || JSON.stringify(input) === JSON.stringify(toolInput);
  observe(run, call, result.isError ? 'error' : 'ok', result.output, {
    ...known,
    ...(obtained.sources?.length && { sources: obtained.sources }),
    ...(result.images && { images: result.images }),
    ...(result.data !== undefined && { data: result.data }),
    ...(!isAsAsked && { toolInput: input }),
  });
  await run.commit();
}

export function observe(
  run: Run,
  { action }: OpenCall,
  status: ObservationStatus,
  output: string,
  details?: Partial<NewStep>,
): void {
  const { tool, toolCallId } = action;
  const content = shownOutput(output, run.profile.limits.maxToolOutputChars);
  run.addStep({ type: 'observation', content, tool, toolCallId, status, ...details });
}

export function shownOutput(output: string, maxLength: number): string {
  const earlier = output.length > maxLength && NOTICE.exec(output.slice(-100));
  // A recorded output has been cut already.
  if (earlier && output.length - earlier[0].length <= maxLength) return cleanText(output);
  const kept = cutText(output, maxLength);
  const notice =
    kept.length < output.length ? `\n[Output truncated: ${kept.length} of ${output.length} characters are shown.]` : '';
  return cleanText(kept) + notice;
}
