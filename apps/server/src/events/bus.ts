import { randomBytes } from 'node:crypto';
import type { LiveEventView } from '#contract';
import { Channel } from '#store';
import type { Log } from '../log.js';

/** `topic` names a chat together with its tenant. */
export type BusMessage =
  /** There are jobs in the queue of chats, of knowledge, of webhooks or of checks. */
  | { type: 'work' | 'knowledge' | 'webhook' | 'check' }
  | { type: 'checkEnded'; tenantId: string; checkId: string }
  | { type: 'line' | 'suspended' | 'retention'; tenantId: string }
  | { type: 'limits'; tenantId: string; user?: string; hasBudget: boolean }
  | { type: 'userDeleted'; tenantId: string; user: string }
  | { type: 'cancel'; tenantId: string; runId: string }
  | { type: 'revoked'; tenantId: string; keyId?: string }
  | { type: 'deleted'; topic: string }
  | { type: 'appended'; topic: string; head: number }
  | { type: 'producing'; topic: string }
  | { type: 'watch' | 'unwatch'; topic: string }
  | { type: 'live'; topic: string; attempt: number; exposeSteps: boolean; event: LiveEventView }
  | { type: 'relayed'; topic: string; exposeSteps: boolean; event: LiveEventView }
  /** Messages may have been lost: whoever relies on them must look again. */
  | { type: 'resync' };

type Listener = (message: BusMessage, origin: string) => void;

export function topicOf(tenantId: string, chatId: string): string {
  return `${tenantId}/${chatId}`;
}

/** Hints between processes. What must not be lost is in the database; these only say when to look. */
export class Bus {
  readonly origin = randomBytes(6).toString('base64url');
  readonly #channel: Channel;
  readonly #listeners: Listener[] = [];
  #outbox: BusMessage[] = [];
  #sending: Promise<void> | undefined;

  constructor(databaseUrl: string, log: Log) {
    this.#channel = new Channel(databaseUrl, {
      onText: (text) => {
        try {
          const [origin, messages] = JSON.parse(text) as [string, BusMessage[]];
          for (const message of messages) this.#deliver(message, origin);
        } catch (err) {
          log.warn({ err }, 'a notification could not be handled');
        }
      },
      onReconnect: () => {
        log.info({}, 'the database is back');
        this.publish({ type: 'resync' });
      },
      onError: (err) => log.warn({ err }, 'lost the database; reconnecting'),
    });
  }

  open(): Promise<void> {
    return this.#channel.open();
  }

  async close(): Promise<void> {
    await this.#sending;
    await this.#channel.close();
  }

  listen(listener: Listener): void {
    this.#listeners.push(listener);
  }

  /** To every process, this one included. */
  publish(message: BusMessage): void {
    this.send(message);
    this.#deliver(message, this.origin);
  }

  /** To the other processes. What gathers while one batch is on its way goes as the next. */
  send(message: BusMessage): void {
    this.#outbox.push(message);
    this.#sending ??= this.#flush();
  }

  async #flush(): Promise<void> {
    await new Promise(setImmediate);
    while (this.#outbox.length > 0) {
      const messages = this.#outbox;
      this.#outbox = [];
      await this.#channel.send(JSON.stringify([this.origin, messages]));
    }
    this.#sending = undefined;
  }

  #deliver(message: BusMessage, origin: string): void {
    for (const listener of this.#listeners) listener(message, origin);
  }
}
