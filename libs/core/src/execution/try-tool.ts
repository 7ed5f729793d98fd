import { randomUUID } from 'node:crypto';
import type { ImagePart } from '../model/content.js';
import type { JsonObject } from '../support/json.js';
import type { RunIdentity, Tool } from '../tools/tool.js';
import { invokeTool } from './invoke-tool.js';
import { shownOutput } from './observe.js';

export interface ToolTrial {
  /** `running`: the tool has started a long task, which is not followed. */
  status: 'ok' | 'error' | 'running';
  output: string;
  data?: unknown;
  images?: ImagePart[];
  durationMs: number;
}

/** One call outside any run, with no approval or middleware. */
export async function tryTool(
  tool: Tool,
  input: JsonObject,
  caller: Partial<RunIdentity> & { signal: AbortSignal },
  maxLength: number,
): Promise<ToolTrial> {
  const startedAt = performance.now();
  const id = randomUUID();
  const site = { ...caller, runId: id, variables: caller.variables ?? {} };
  const returned = await invokeTool(tool, input, { toolCallId: `call_${id}`, progress: () => undefined }, site);
  const durationMs = Math.round(performance.now() - startedAt);
  if (!('output' in returned)) return { status: 'running', output: 'The tool has started a long task.', durationMs };
  const { output, isError, sources: _, ...rest } = returned;
  return { status: isError ? 'error' : 'ok', output: shownOutput(output, maxLength), ...rest, durationMs };
}
