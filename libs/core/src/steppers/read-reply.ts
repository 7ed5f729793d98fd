import type { ExecutionContext } from '../execution/execution-context.js';
import { isAction, type NewStep, type StepNotes } from '../execution/step.js';
import type { ModelReply } from '../model/model.js';
import { cleanText, excerpt } from '../text/clean-text.js';
import { correction, type StepOutcome } from './stepper.js';

const MAX_CORRECTIONS_IN_A_ROW = 2;

export const CUT_OFF_INPUT =
  'The input was cut off before its end, so the tool was not run. Send it again, shorter if need be.';

/** No step at all for blank text. */
export function thought(text: string | undefined, origin?: StepNotes['origin']): NewStep[] {
  return text?.trim() ? [{ type: 'thought', content: cleanText(text), ...(origin && { notes: { origin } }) }] : [];
}

/** The failure for a reply that the model did not bring to its end. */
export function unfinishedReply({ finish, text }: ModelReply, steps: NewStep[]): StepOutcome | undefined {
  if (finish === 'length') {
    const message = 'The reply was cut off at its length limit. Raise `generation.maxTokens` or ask for less.';
    return { type: 'failed', steps, error: { code: 'reply_truncated', message } };
  }
  if (finish !== 'refusal') return undefined;
  const message = text.trim() ? `The model refused: ${excerpt(text.trim(), 500)}` : 'The model refused to answer.';
  return { type: 'failed', steps, error: { code: 'model_refusal', message } };
}

/** Asks the model again after a reply with neither a tool call nor an answer, a bounded number of times. */
export function correctReply(run: ExecutionContext, steps: NewStep[], instruction: string): StepOutcome {
  const sinceAction = run.steps.slice(run.steps.findLastIndex(isAction) + 1);
  if (sinceAction.filter(({ notes }) => notes?.corrects === 'reply').length < MAX_CORRECTIONS_IN_A_ROW) {
    return { type: 'continue', steps: [...steps, correction('reply', instruction)] };
  }
  const message = `The model gave neither an answer nor a tool call in ${MAX_CORRECTIONS_IN_A_ROW + 1} replies in a row.`;
  return { type: 'failed', steps, error: { code: 'invalid_reply', message } };
}
