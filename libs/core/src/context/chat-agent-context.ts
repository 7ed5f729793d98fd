import { textOf } from '../model/content.js';
import { estimateTokens } from '../model/usage.js';
import { excerpt } from '../text/clean-text.js';
import { AgentContext, type ChatMessage, type HistoryOptions } from './agent-context.js';
import { windowStart } from './history-window.js';

export type StoredMessage = ChatMessage & {
  /** Grows from turn to turn. */
  position: number;
};

export interface ChatSummary {
  text: string;
  /** The position of the last message that it stands for. */
  through: number;
}

export interface ChatRepository {
  /** The latest summary, and the messages after it, oldest first. */
  load(chatId: string): Promise<{ summary?: ChatSummary; messages: StoredMessage[] }>;
  append(chatId: string, message: ChatMessage): Promise<void>;
  saveSummary(chatId: string, summary: ChatSummary): Promise<void>;
}

/** A persisted conversation. Compaction changes what the model sees, never the stored messages. */
export class ChatAgentContext extends AgentContext {
  constructor(
    readonly chatId: string,
    private readonly repository: ChatRepository,
  ) {
    super();
  }

  addMessage(message: ChatMessage): Promise<void> {
    return this.repository.append(this.chatId, message);
  }

  async history(options: HistoryOptions): Promise<ChatMessage[]> {
    const { summary, messages } = await this.repository.load(this.chatId);
    const room = options.contextTokens - estimateTokens(summary?.text ?? '');
    const start = options.compaction === 'none' ? 0 : windowStart(messages, room);
    if (start > 0 && options.compaction === 'summarize') {
      // Down to half the window, so that the next turns need no summary of their own.
      const kept = Math.max(start, windowStart(messages, options.contextTokens / 2));
      const older = messages.slice(0, kept);
      const text = await options.summarize(transcript(summary, older, options.contextTokens), messages.slice(kept));
      if (text !== undefined) {
        const next = { text, through: (older.at(-1) as StoredMessage).position };
        await this.repository.saveSummary(this.chatId, next);
        return withSummary(next, messages.slice(kept));
      }
    }
    return withSummary(summary, messages.slice(start));
  }
}

/** Begins the note that stands in for the answer of a run that failed or was cancelled. */
export const NO_ANSWER_LEAD = '[This request ';
export const SUMMARY_LEAD = 'Summary of the conversation so far:\n';

function withSummary(summary: ChatSummary | undefined, stored: StoredMessage[]): ChatMessage[] {
  const messages = stored.map(({ position: _, ...message }) => message);
  if (!summary) return messages;
  return [{ role: 'user', content: SUMMARY_LEAD + summary.text }, ...messages];
}

/** Shortens every message by the same share when together they would not fit into `tokens`. */
function transcript(summary: ChatSummary | undefined, messages: StoredMessage[], tokens: number): string {
  const lines = withSummary(summary, messages).map(({ role, content }) => `${role}: ${textOf(content)}`);
  const share = Math.min(1, tokens / estimateTokens(lines.join('')));
  return lines.map((line) => excerpt(line, Math.ceil(line.length * share))).join('\n\n');
}
