import type { ChatMessage } from '../context/agent-context.js';
import type { StoredMessage } from '../context/chat-agent-context.js';
import type { ResponseFormat, ToolDefinition } from '../model/model.js';
import type { JournalEntry } from './journal.js';

/** What the caller of one run adds to its profile. Where the two clash, the profile wins. */
export interface Brief {
  /** Follows the system prompt. It is no template. */
  instructions?: string;
  /** Client tools. */
  tools?: ToolDefinition[];
  /** A run that has waited this long for one of those is cancelled. */
  waitSeconds?: number;
  responseFormat?: ResponseFormat;
  /** Of a run with no chat: what was said before. */
  history?: ChatMessage[];
}

export function briefIn(journal: readonly JournalEntry[]): Brief {
  return journal.find((entry) => entry.kind === 'brief')?.data ?? {};
}

/** Their positions come before any of a chat. */
export function briefedMessages({ history = [] }: Brief): StoredMessage[] {
  return history.map((message, index) => ({ ...message, position: index - history.length }));
}
