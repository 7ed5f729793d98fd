import type { AgentStep } from '../execution/step.js';
import { composeHistory } from '../memory/compose-history.js';
import { AgentContext, type ChatMessage, type HistoryOptions } from './agent-context.js';

/** Begins the note that stands in for the answer of a run that failed or was cancelled. */
export const NO_ANSWER_LEAD = '[This request ';

export type StoredMessage = ChatMessage & {
  /** Grows from turn to turn. */
  position: number;
};

export interface ChatSummary {
  text: string;
  /** The position of the last message that it stands for. */
  through: number;
}

export interface LoadedChat {
  summary?: ChatSummary;
  messages: StoredMessage[];
  /** There are messages between the summary and these. */
  hasOlder?: boolean;
}

export interface ChatRepository {
  /**
   * The latest summary, and the messages after it, oldest first. It may read only the newest whole turns: `missing` says
   * of those so far about how many more messages are needed.
   */
  load(chatId: string, missing?: (messages: readonly StoredMessage[]) => number): Promise<LoadedChat>;
  append(chatId: string, message: ChatMessage): Promise<void>;
  saveSummary(chatId: string, summary: ChatSummary): Promise<void>;
  /** Whole turns before a position, best first. Without it, only what `load` gave is searched. */
  search?(chatId: string, query: string, before: number, limit: number): Promise<StoredMessage[]>;
  /** Whole turns between two positions, oldest first. */
  read?(chatId: string, after: number, before: number, limit: number): Promise<StoredMessage[]>;
  /** The steps of the last runs. Without it, those of the runs that this context has seen. */
  earlierSteps?(chatId: string, runs: number): Promise<AgentStep[]>;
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

  history(options: HistoryOptions): Promise<ChatMessage[]> {
    const { chatId, repository } = this;
    const source = {
      load: repository.load.bind(repository, chatId),
      saveSummary: repository.saveSummary.bind(repository, chatId),
      search: repository.search?.bind(repository, chatId),
      read: repository.read?.bind(repository, chatId),
    };
    return composeHistory(source, options);
  }

  /** @internal */
  override earlierSteps(runs: number): Promise<readonly AgentStep[]> {
    return this.repository.earlierSteps?.(this.chatId, runs) ?? super.earlierSteps(runs);
  }
}
