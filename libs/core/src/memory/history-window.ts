import { estimateTokens } from '../model/usage.js';
import type { ChatMessage } from '../context/agent-context.js';

type Positioned = ChatMessage & { position?: number };

export function tokensIn(messages: readonly ChatMessage[]): number {
  return messages.reduce((sum, { content }) => sum + estimateTokens(content), 0);
}

export function startsTurn(messages: readonly Positioned[], index: number): boolean {
  const { role, position } = messages[index] as Positioned;
  return role === 'user' && (position === undefined || position !== messages[index - 1]?.position);
}

/**
 * The index from which the newest whole turns fit into `tokens`. The last request is always kept, and the window never
 * starts at an answer, or between messages that share a position.
 */
export function windowStart(messages: readonly Positioned[], tokens: number): number {
  let start = Math.max(
    0,
    messages.findLastIndex((_, index) => startsTurn(messages, index)),
  );
  let used = 0;
  for (let index = messages.length - 1; index >= 0; index--) {
    const message = messages[index] as Positioned;
    used += estimateTokens(message.content);
    if (used > tokens) return start;
    if (startsTurn(messages, index)) start = index;
  }
  return 0;
}
