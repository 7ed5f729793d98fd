import { composeHistory } from '../memory/compose-history.js';
import { AgentContext, type ChatMessage, type HistoryOptions } from './agent-context.js';
import type { StoredMessage } from './chat-agent-context.js';

/** A conversation in memory. It stores no summaries: turns that no longer fit are left out, unless a selector picks them. */
export class StatelessAgentContext extends AgentContext {
  readonly #messages: ChatMessage[];
  readonly #positioned: StoredMessage[] = [];

  constructor(messages: readonly ChatMessage[] = []) {
    super();
    this.#messages = [...messages];
  }

  get messages(): readonly ChatMessage[] {
    return this.#messages;
  }

  async addMessage(message: ChatMessage): Promise<void> {
    this.#messages.push(message);
  }

  history(options: HistoryOptions): Promise<ChatMessage[]> {
    const messages = this.#positioned;
    for (const message of this.#messages.slice(messages.length))
      messages.push({ ...message, position: messages.length + 1 });
    return composeHistory({ load: async () => ({ messages }) }, options);
  }
}
