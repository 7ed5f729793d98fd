import type { Run } from '../execution/run.js';
import { textOf } from '../model/content.js';
import { abortable } from '../support/abortable.js';
import { AgentError } from '../support/errors.js';
import { cleanValue } from '../text/clean-text.js';
import type { RunIdentity } from '../tools/tool.js';
import { withinTokens } from './compose-history.js';
import { describeCalls } from './visible-steps.js';

/** Of the room for history, for each of the two kinds. */
const SHARE = 0.25;
const CHARACTERS_PER_TOKEN = 3;

/** A passage that a model was shown. The span counts code points in its block. */
export interface Source {
  fileId: string;
  file: string;
  blockId: string;
  page: number | null;
  start: number;
  end: number;
}

export interface Passages {
  text: string;
  sources: Source[];
}

export interface SearchContext extends RunIdentity {
  readonly signal: AbortSignal;
  /** Adds to the run's `metadata.warnings`. */
  readonly warn: (warning: string) => void;
}

/** Finds passages for a request, of at most `maxLength` characters in all. An `AgentError` becomes a warning. */
export type Retriever = (request: string, maxLength: number, run: SearchContext) => Promise<Passages>;

/** What the model is shown between the conversation and its request. */
export async function gatherBackground(run: Run): Promise<string[]> {
  const tokens = run.memory.historyTokens * SHARE;
  const texts = await abortable(Promise.all([earlierResults(run, tokens), passages(run, tokens)]), run.signal);
  return texts.filter(Boolean);
}

async function earlierResults(run: Run, tokens: number): Promise<string> {
  const { toolResults: runs = 0 } = run.profile.memory;
  const steps = runs > 0 ? await run.context.earlierSteps(runs) : [];
  const count = describeCalls(steps, 0).length;
  if (count === 0) return '';
  const lines = describeCalls(steps, Math.ceil((tokens * CHARACTERS_PER_TOKEN) / count));
  return `[What your tools gave for the last requests:\n${withinTokens(lines.join('\n'), tokens * 1.2)}]`;
}

/** They are recorded, so that a run which goes on later has the same, whatever has happened to the files. */
async function passages(run: Run, tokens: number): Promise<string> {
  const { retrieve } = run.agent;
  if (!retrieve || run.journal.passages) return run.journal.passages?.text ?? '';
  try {
    const request = textOf(run.memory.history.at(-1)?.content ?? '');
    const data = cleanValue(await retrieve(request, tokens * CHARACTERS_PER_TOKEN, run));
    run.signal.throwIfAborted();
    run.journal.add({ kind: 'passages', data });
    return data.text;
  } catch (error) {
    if (!(error instanceof AgentError) || run.signal.aborted) throw error;
    run.warn(`knowledge: ${error.message}`);
    return '';
  }
}
