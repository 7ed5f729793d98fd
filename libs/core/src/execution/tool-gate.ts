import { formatProblems } from '../schema/problem.js';
import type { JsonObject } from '../support/json.js';
import { showValue } from '../template/engines.js';
import { excerpt } from '../text/clean-text.js';
import { inputProblems } from '../tools/input-problems.js';
import type { ClientTool, Tool } from '../tools/tool.js';
import type { OpenCall, PendingCall } from './journal.js';
import type { Run } from './run.js';
import type { StoodIn } from './stand-in.js';
import type { ObservationStatus } from './step.js';
import { hasPassed } from './waiting.js';

/** What happens next to an open call. `starts`: it may take effect from then on, which must be recorded first. */
export type Verdict =
  | { next: 'execute'; tool: Tool; input: JsonObject; starts: boolean }
  | { next: 'delegate'; input: JsonObject; starts: boolean }
  | { next: 'supplied'; output: string; input: JsonObject }
  | { next: 'standIn'; given: StoodIn; input: JsonObject }
  | { next: 'refuse'; status: ObservationStatus; output: string }
  | { next: 'wait'; pending?: PendingCall };

function refuse(status: ObservationStatus, output: string): Verdict {
  return { next: 'refuse', status, output };
}

const EXPIRED: Record<PendingCall['kind'], Verdict> = {
  approval: refuse('denied', 'The request for approval expired before anyone answered, so this call was not made.'),
  client: refuse('error', 'This call expired before the client gave its output.'),
  task: refuse('error', 'This call timed out while it was still running. It may yet take effect.'),
};

const INTERRUPTED = refuse(
  'unknown',
  'This call was interrupted, and it may or may not have taken effect. Check before you make it again.',
);

/** Decides from the journal alone, so that a new, an approved and a recovered call take the same path. */
export async function judgeCall(call: OpenCall, run: Run): Promise<Verdict> {
  const { action, startedWith, pending, resolution } = call;
  const tool = run.toolSet.forAction(action);
  if (startedWith && action.notes?.subAgent !== undefined) {
    const isDurable = run.children?.isDurable === true;
    return isDurable || call.startedAt === undefined
      ? { next: 'delegate', input: startedWith, starts: !isDurable }
      : INTERRUPTED;
  }
  if (pending?.task && tool?.execute) {
    // A check that was due before the deadline is still made, however late a worker gets to it.
    const isDue = hasPassed(pending.checkAt) && (pending.checkAt ?? '') <= (pending.expiresAt ?? '');
    if (isDue) return { next: 'execute', tool, input: pending.input, starts: false };
    return hasPassed(pending.expiresAt) ? EXPIRED.task : { next: 'wait' };
  }
  if (startedWith) {
    return tool?.execute && tool.idempotent ? { next: 'execute', tool, input: startedWith, starts: true } : INTERRUPTED;
  }
  if (!tool && action.notes?.from)
    return refuse('error', `${action.tool} is unavailable at the moment, so this call was not made.`);
  if (!tool || (run.tools.length === 0 && !pending)) {
    const names = run.tools.map(({ name }) => name).join(', ');
    const choices = names ? `The tools are: ${names}.` : 'There are no tools; answer directly.';
    return refuse('error', `There is no tool named "${excerpt(action.tool, 80)}". ${choices}`);
  }
  if (action.notes?.inputError !== undefined) return refuse('error', action.notes.inputError);
  if (!pending) return admit(call, tool, action.toolInput, run, false);
  if (!resolution) return hasPassed(pending.expiresAt) ? EXPIRED[pending.kind] : { next: 'wait' };
  if ('output' in resolution) return { next: 'supplied', output: showValue(resolution.output), input: pending.input };
  if (resolution.decision === 'deny') return denied(resolution.reason);
  // Middleware has seen the pending input already, but not an edited one.
  return resolution.input ? admit(call, tool, resolution.input, run, true) : proceed(call, tool, pending.input);
}

function denied(reason: string | undefined): Verdict {
  return refuse('denied', reason ? `This call was denied: ${reason}` : 'This call was denied.');
}

function refuseInvalid(tool: Tool | ClientTool, input: JsonObject): Verdict | undefined {
  const problems = inputProblems(tool, input);
  return problems.length > 0
    ? refuse('error', `Invalid input for ${tool.name}: ${formatProblems(problems)}`)
    : undefined;
}

async function admit(
  call: OpenCall,
  tool: Tool | ClientTool,
  given: JsonObject,
  run: Run,
  approved: boolean,
): Promise<Verdict> {
  const { toolCallId } = call.action;
  const invalid = refuseInvalid(tool, given);
  if (invalid) return invalid;
  const decision = await run.agent.pipeline.beforeTool({ toolCallId, tool: tool.name, input: given }, run);
  if (decision.deny !== undefined) return denied(decision.deny);
  const changedInvalid = decision.input && refuseInvalid(tool, decision.input);
  if (changedInvalid) return changedInvalid;

  const input = decision.input ?? given;
  const stoodIn = run.standIn?.(call.action.tool, given);
  if (stoodIn) return stoodIn === 'real' ? proceed(call, tool, input) : { next: 'standIn', given: stoodIn, input };
  const approval = tool.approval === 'required' ? 'required' : (decision.approval ?? tool.approval);
  // An edit by the user must not slip past an approval that only a tenant key can give.
  const isCovered = approved && (approval !== 'required' || call.pending?.approval === 'required');
  if (!approval || isCovered) return proceed(call, tool, input);
  return {
    next: 'wait',
    pending: {
      callId: toolCallId,
      kind: 'approval',
      tool: tool.name,
      input,
      approval,
    },
  };
}

function proceed({ action }: OpenCall, tool: Tool | ClientTool, input: JsonObject): Verdict {
  if (tool.execute) return { next: 'execute', tool, input, starts: true };
  if (tool.subAgent !== undefined) return { next: 'delegate', input, starts: true };
  return {
    next: 'wait',
    pending: {
      callId: action.toolCallId,
      kind: 'client',
      tool: tool.name,
      input,
    },
  };
}
