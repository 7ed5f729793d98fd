import { type AgentStep, isAction } from '../execution/step.js';
import { estimateTokens } from '../model/usage.js';
import { type JsonObject, mapLeaves } from '../support/json.js';
import { cutText, excerpt } from '../text/clean-text.js';

const SHORT_LENGTH = 300;
const MOST_CALLS_NAMED = 20;
const TOKENS_PER_STEP = 8;

/** How much of its own steps a run shows the model. It counts in iterations, so a call never parts from its result. */
export interface Compaction {
  /** Up to here, tool outputs and long inputs are shortened. */
  shortened: number;
  /** Up to here, one note stands for all steps but the user's. */
  dropped: number;
  /** What those did, if a summary could be made. */
  summary?: string;
  /** The length that the outputs of one iteration were cut to, when even they alone did not fit. */
  cut?: { iteration: number; length: number };
}

export const UNCOMPACTED: Compaction = { shortened: 0, dropped: 0 };

const sizes = new WeakMap<AgentStep, number>();
const shortForms = new WeakMap<AgentStep, AgentStep>();

export function stepTokens(steps: readonly AgentStep[]): number {
  let total = 0;
  for (const step of steps) {
    const { content, toolInput, images = [], notes } = step;
    const size =
      sizes.get(step) ??
      TOKENS_PER_STEP +
        estimateTokens(notes?.steering?.content ?? content) +
        estimateTokens(images) +
        (toolInput ? estimateTokens(JSON.stringify(toolInput)) : 0);
    sizes.set(step, size);
    // Reasoning goes back to the provider only where it is signed, and is then counted in that provider's own way.
    if (notes?.origin !== 'reasoning') total += size;
  }
  return total;
}

export function visibleSteps(steps: readonly AgentStep[], compaction: Compaction): readonly AgentStep[] {
  if (compaction === UNCOMPACTED) return steps;
  const { shortened, dropped, cut } = compaction;
  const shown = steps.flatMap((step) => {
    if (step.notes?.steering) return [step];
    if (step.iteration <= dropped) return [];
    if (step.iteration <= shortened) return [shortForm(step)];
    return [step.iteration === cut?.iteration ? shorten(step, cut.length) : step];
  });
  return dropped === 0 ? shown : [noteFor(steps, compaction), ...shown];
}

function shortForm(step: AgentStep): AgentStep {
  const short = shortForms.get(step) ?? shorten(step, SHORT_LENGTH);
  shortForms.set(step, short);
  return short;
}

function shorten(step: AgentStep, length: number): AgentStep {
  const cutLeaf = (leaf: unknown): unknown => (typeof leaf === 'string' ? excerpt(leaf, length) : leaf);
  const toolInput = step.toolInput && (mapLeaves(step.toolInput, cutLeaf) as JsonObject);
  if (isAction(step)) return { ...step, toolInput, notes: { ...step.notes, rawInput: undefined } };
  if (step.content.length <= length && !step.images) return step;
  const kept = cutText(step.content, length);
  const notice = `\n[Shortened to save room: ${kept.length} of ${step.content.length} characters${step.images ? ', and no images' : ''}.]`;
  return { ...step, content: kept + notice, toolInput, images: undefined };
}

/** Without it the model would make its calls again. */
function noteFor(steps: readonly AgentStep[], { dropped, summary }: Compaction): AgentStep {
  const gone = steps.filter(({ iteration }) => iteration <= dropped);
  const calls = describeCalls(gone, 0);
  const listed = `Its ${calls.length} tool calls ended with:\n${calls.slice(-MOST_CALLS_NAMED).join('\n')}`;
  const content = `[Your earlier work on this request is left out to save room. ${summary ? `In summary:\n${summary}` : listed}]`;
  return { type: 'observation', status: 'ok', iteration: 0, content, notes: { steering: {} } };
}

/** A line for each call that has ended, with up to `length` characters of its result. */
export function describeCalls(steps: ReadonlyArray<Omit<AgentStep, 'type' | 'iteration'>>, length: number): string[] {
  const inputs = new Map(steps.flatMap(({ toolCallId, toolInput }) => (toolInput ? [[toolCallId, toolInput]] : [])));
  return steps
    .filter(({ tool, status }) => tool && status)
    .map(({ toolCallId, tool, status, content }) => {
      const call = `- ${tool} ${excerpt(JSON.stringify(inputs.get(toolCallId) ?? {}), length > 0 ? 200 : 60)} (${status})`;
      return length > 0 ? `${call}: ${excerpt(content, length)}` : call;
    });
}
