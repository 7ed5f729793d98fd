import { type AgentStep, type LoadedChat, RunInterrupted, type StoredMessage } from '#core';
import type { Queryable } from '../scope.js';
import { isUnavailable, throughOutage } from '../unavailable.js';
import type { Claim } from './claim.js';
import { readChosenTurns, readEarlierSteps, readNewestTurns, readOldestTurns } from './history.js';
import { indexChat, searchChat } from './message-search.js';

const MOST_TURNS_AT_ONCE = 2000;
const MOST_READ = 1000;

export function countTurns(messages: readonly StoredMessage[]): number {
  return new Set(messages.map(({ position }) => position)).size;
}

/** A claimed run's view of its chat. It reads back only as far as it is asked to, from what came with the claim. */
export class ChatReader {
  protected loaded: LoadedChat;
  #indexedThrough: number;

  constructor(
    private readonly db: Queryable,
    protected readonly claim: Claim,
    protected readonly givesUp: () => boolean,
  ) {
    this.loaded = claim.history;
    this.#indexedThrough = claim.indexedThrough;
  }

  async load(
    chatId: string,
    missing: (messages: readonly StoredMessage[]) => number = () => Infinity,
  ): Promise<LoadedChat> {
    for (;;) {
      const { summary, messages, hasOlder } = this.loaded;
      const wanted = hasOlder ? missing(messages) : 0;
      if (wanted <= 0) return this.loaded;
      const limit = Math.min(Math.ceil(wanted / 2) + 1, MOST_TURNS_AT_ONCE);
      const range = { after: summary?.through ?? 0, before: messages[0]?.position ?? 0, limit };
      const older = await this.#patiently(() => readNewestTurns(this.db, chatId, range));
      this.loaded = { summary, messages: [...older, ...messages], hasOlder: countTurns(older) === limit };
    }
  }

  search(chatId: string, query: string, before: number, limit: number): Promise<StoredMessage[]> {
    return this.#patiently(async () => {
      if (this.#lastBefore(before) > this.#indexedThrough)
        this.#indexedThrough = await indexChat(this.db, chatId, this.#indexedThrough, before);
      return readChosenTurns(
        this.db,
        chatId,
        await searchChat(this.db, chatId, query, before, Math.min(limit, MOST_READ)),
      );
    });
  }

  read(chatId: string, after: number, before: number, limit: number): Promise<StoredMessage[]> {
    return this.#patiently(() =>
      readOldestTurns(this.db, chatId, { after, before, limit: Math.min(limit, MOST_READ) }),
    );
  }

  earlierSteps(chatId: string, runs: number): Promise<AgentStep[]> {
    return this.#patiently(() => readEarlierSteps(this.db, chatId, this.claim.run.seq, runs));
  }

  /** The position of the turn before that one, or more where that is not known. */
  #lastBefore(before: number): number {
    const { summary, messages, hasOlder } = this.loaded;
    return (
      messages.findLast(({ position }) => position < before)?.position ?? (hasOlder ? before : (summary?.through ?? 0))
    );
  }

  #patiently<T>(work: () => Promise<T>): Promise<T> {
    return throughOutage(work, this.givesUp).catch((cause: unknown) => {
      throw isUnavailable(cause) ? new RunInterrupted('The chat could not be read.', { cause }) : cause;
    });
  }
}
