import type { StoredMessage } from '../context/chat-agent-context.js';
import { findNamed } from '../profile/find-named.js';
import type { MemorySettings } from '../profile/profile.js';
import type { JsonObject } from '../support/json.js';
import type { RunIdentity } from '../tools/tool.js';

export const BUILT_IN_SELECTORS = ['lastMessages', 'lastTokens', 'search'];

const DEFAULT_FOUND = 5;

/** The part of a chat that is older than what the model gets anyway. Both methods give whole turns. */
export interface OlderMessages {
  /** The text of the message to answer. */
  readonly request: string;
  /** Up to `limit` turns that share words with the query, best first. */
  search(query: string, limit: number): Promise<StoredMessage[]>;
  /** Up to `limit` turns after that position, oldest first. */
  read(after: number, limit: number): Promise<StoredMessage[]>;
}

/** Picks older messages for the model. A profile lists it under `memory.selectors`. */
export interface MemorySelector {
  readonly name: string;
  readonly optionsSchema?: JsonObject;
  /** The most important first, since what does not fit is left out. */
  select(
    older: OlderMessages,
    options: JsonObject,
    run: RunIdentity & { signal: AbortSignal },
  ): Promise<StoredMessage[]>;
}

/** A profile's selectors, sorted by what they do. */
export interface Selection {
  /** How far back the unbroken window reaches: to whichever is more. Undefined for as far as fits. */
  recent?: { messages: number; tokens: number };
  recallers: Array<(older: OlderMessages, run: RunIdentity & { signal: AbortSignal }) => Promise<StoredMessage[]>>;
}

export function selectionOf({ selectors, compaction }: MemorySettings, custom: readonly MemorySelector[]): Selection {
  const searching = (limit: number) => (older: OlderMessages) => older.search(older.request, limit);
  if (!selectors) return { recallers: compaction === 'summarize' ? [searching(DEFAULT_FOUND)] : [] };
  const selection: Required<Selection> = { recent: { messages: 0, tokens: 0 }, recallers: [] };
  const { recent, recallers } = selection;
  for (const entry of selectors) {
    const [name = '', setting] = typeof entry === 'string' ? [entry] : (Object.entries(entry)[0] ?? []);
    if (name === 'lastMessages') recent.messages = Math.max(recent.messages, Number(setting));
    else if (name === 'lastTokens') recent.tokens = Math.max(recent.tokens, Number(setting));
    else if (name === 'search') recallers.push(searching(Number(setting ?? DEFAULT_FOUND)));
    else {
      const selector = findNamed('selector', name, custom);
      recallers.push((older, run) => selector.select(older, (setting ?? {}) as JsonObject, run));
    }
  }
  return selection;
}
