import { randomUUID } from 'node:crypto';
import { correction, type StepOutcome, type ToolRequest } from '../steppers/stepper.js';
import { cleanValue } from '../text/clean-text.js';
import { readOutput } from './response-format.js';
import type { Ending } from './result.js';
import type { Run } from './run.js';

const MAX_CALLS_PER_REPLY = 256;

/** Records what a step came to. Returns the run's ending when that is reached. */
export function applyOutcome(outcome: StepOutcome, run: Run): Ending | undefined {
  for (const step of outcome.steps ?? []) run.addStep(step);
  if (outcome.type === 'complete') return acceptAnswer(run.draft.transformed(outcome.answer), run);
  run.draft.retract();
  if (outcome.type === 'failed') return { status: 'failed', error: outcome.error };
  if (outcome.type === 'continue') return undefined;
  if (outcome.calls.length > MAX_CALLS_PER_REPLY) {
    const message = `The model asked for ${outcome.calls.length} tool calls at once; the limit is ${MAX_CALLS_PER_REPLY}.`;
    return { status: 'failed', error: { code: 'invalid_reply', message } };
  }
  for (const call of outcome.calls) addAction(call, run);
  return undefined;
}

/** From a UUID, whose random bytes Node keeps in stock, without the digits that are not random. */
function newCallId(): string {
  const id = randomUUID();
  return `call_${id.slice(0, 8)}${id.slice(9, 13)}${id.slice(24)}`;
}

function addAction({ tool, input, notes: given }: ToolRequest, run: Run): void {
  const from = run.toolSet.originOf(tool);
  const subAgent = run.toolSet.get(tool)?.subAgent;
  const notes = from || subAgent ? { ...given, from, subAgent } : given;
  const toolCallId = newCallId();
  run.addStep({
    type: 'action',
    content: tool,
    tool,
    toolCallId,
    toolInput: cleanValue(input),
    ...(notes && { notes }),
  });
}

function acceptAnswer(answer: string, run: Run): Ending | undefined {
  const format = run.capabilities.structuredOutput === 'none' ? undefined : run.profile.responseFormat;
  const reading = format ? readOutput(answer, format) : { text: answer, output: null };
  if ('text' in reading) {
    run.draft.show(reading.text);
    run.addStep({ type: 'answer', content: reading.text });
    return { status: 'completed', answer: reading.text, output: reading.output };
  }

  run.draft.retract();
  run.addStep({ type: 'thought', content: answer, notes: { origin: 'answer' } });
  const problem = `does not fit the response format: ${reading.problem}`;
  if (run.steps.filter(({ notes }) => notes?.corrects === 'output').length >= (format?.maxRetries ?? 0)) {
    return { status: 'failed', error: { code: 'invalid_output', message: `The answer ${problem}` } };
  }
  run.addStep(correction('output', `Your answer ${problem}\nAnswer again, with only the corrected JSON.`));
  return undefined;
}
