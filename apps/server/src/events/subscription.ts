import type { DurableEvent, LiveEventView } from '#contract';
import { type Appended, type EventPage, LAST_SEQ } from '#store';
import { type Audience, Envelope } from './audience.js';

export interface Sink {
  send(envelope: Envelope, json: string): void;
  /** Settles when the reader has room for more; undefined when it has now. */
  ready(): Promise<void> | undefined;
  /** Nothing follows. Without an error, the run has finished. */
  end(error?: unknown): void;
}

export interface SubscriptionOptions {
  tenantId: string;
  chatId: string;
  /** Only this run's events, and an end after its last. */
  runId?: string;
  /** The run had ended before the subscription began. */
  hasEnded?: boolean;
  after: number;
  /** The reader may hold some of a draft, or have missed some: its first text must be a reset. */
  joinsLate: boolean;
  /** What the reader's own request has committed, with no other event of this process since. */
  justWritten?: Appended;
  audience: Audience;
  sink: Sink;
}

export interface Draft {
  runId: string;
  chatId: string | null;
  text: string;
}

/** What a subscription needs of the hub. */
export interface Source {
  read(after: number, upTo: number): Promise<EventPage | undefined>;
  draft(): Draft | undefined;
  leave(): void;
}

export interface Committed {
  after: number;
  head: number;
  events: Array<{ seq: number; envelope: Envelope<DurableEvent> }>;
}

/** Rows up to `head` exist; with `events` when this process wrote them. */
export type Input = Committed | { head: number } | Envelope<LiveEventView>;

const MOST_WAITING_INPUTS = 20_000;

/** The chat is gone. */
export class Deleted extends Error {}

/** The reader has fallen too far behind. */
export class TooSlow extends Error {}

/**
 * One reader's place in a chat. Durable events reach it in order, once each: from memory when they follow on its
 * cursor, and otherwise from the database. Its draft is tracked, so it ends up with the answer whatever it missed.
 */
export class Subscription {
  #cursor: number;
  #isReading = false;
  #isReplaying = true;
  #closed = false;
  #waiting: Input[] = [];
  #runningRunId: string | null = null;
  /** The draft that the reader holds; undefined when that is not known. */
  #draft: { runId: string; text: string } | undefined;

  constructor(
    private readonly options: SubscriptionOptions,
    private readonly source: Source,
  ) {
    this.#cursor = options.after;
  }

  take(input: Input): void {
    if (this.#closed) return;
    if (this.#isReading) {
      if (this.#waiting.push(input) > MOST_WAITING_INPUTS) this.end(new TooSlow());
    } else if (input instanceof Envelope) {
      this.#deliverLive(input);
    } else if (input.head <= this.#cursor) {
      return;
    } else if ('events' in input && input.after <= this.#cursor) {
      for (const { seq, envelope } of input.events) if (seq > this.#cursor) this.#deliverDurable(envelope);
      this.#cursor = input.head;
    } else {
      this.#catchUp(input.head).catch((error: unknown) => this.end(error));
    }
  }

  /** In place of the first read. */
  beginWith(committed: Committed): void {
    this.#isReplaying = false;
    this.#isReading = true;
    this.#waiting.push(committed);
    queueMicrotask(() => {
      this.#isReading = false;
      this.#takeWaiting(false);
    });
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#waiting = [];
    this.source.leave();
  }

  end(error?: unknown): void {
    if (this.#closed) return;
    this.close();
    this.options.sink.end(error);
  }

  async #catchUp(upTo: number): Promise<void> {
    this.#isReading = true;
    let page: EventPage | undefined;
    do {
      page = await this.source.read(this.#cursor, upTo);
      if (!page) return this.end(new Deleted());
      for (const { event, exposeSteps } of page.events) {
        const room = this.options.sink.ready();
        if (room) await room;
        this.#deliverDurable(new Envelope(event, exposeSteps));
      }
      this.#cursor = Math.max(this.#cursor, page.through);
    } while (page.more && !this.#closed);
    if (this.options.hasEnded) return this.end();
    if (upTo === LAST_SEQ) this.#runningRunId = page.runningRunId;
    this.#isReading = false;
    this.#takeWaiting(upTo === LAST_SEQ);
  }

  /** After a read to the very end, the waiting text may be older than what was read: the current draft replaces it. */
  #takeWaiting(readToEnd: boolean): void {
    const waiting = this.#waiting;
    this.#waiting = [];
    this.#isReplaying = false;
    const draft = readToEnd ? this.source.draft() : undefined;
    for (const input of waiting) {
      if (!(readToEnd && input instanceof Envelope && input.event.type.startsWith('text.'))) this.take(input);
    }
    if (draft)
      this.take(
        new Envelope<LiveEventView>(
          { type: 'text.reset', runId: draft.runId, chatId: draft.chatId, text: draft.text },
          false,
        ),
      );
  }

  #follows(runId: string | null): boolean {
    return (this.options.runId ?? runId) === runId;
  }

  #deliverDurable(envelope: Envelope<DurableEvent>): void {
    const { event } = envelope;
    if (!this.#follows(event.runId)) return;
    if (event.type === 'run.started') {
      this.#runningRunId = event.runId;
      this.#draft = this.#isReplaying && this.options.joinsLate ? undefined : { runId: event.runId, text: '' };
    } else if (event.type === 'step.added' && event.step.type === 'answer') {
      this.#show(event, event.step.content ?? '');
    } else if ('run' in event) {
      // A run that is cancelled in the queue never had a draft, and another may be running.
      if (event.run.iterations > 0 || this.#draft?.runId === event.runId) this.#show(event, event.run.answer ?? '');
      if (this.#runningRunId === event.runId) this.#runningRunId = null;
    }
    this.#send(envelope);
    if (event.type === 'run.finished' && this.options.runId) this.end();
  }

  #deliverLive(envelope: Envelope<LiveEventView>): void {
    const { event } = envelope;
    // A sub-agent's progress comes while its parent waits.
    const isCurrent = event.runId === this.#runningRunId || event.childRunId !== undefined;
    if (!isCurrent || !this.#follows(event.runId)) return;
    if (event.type === 'text.reset') return this.#show(event, event.text);
    if (event.type === 'text.delta') {
      // The hub passes on no delta before the reset that it extends, and that reset has set the draft.
      if (this.#draft?.runId !== event.runId) return;
      this.#draft.text += event.text;
    }
    this.#send(envelope);
  }

  #show({ runId, chatId }: Omit<Draft, 'text'>, text: string): void {
    const shown = this.#draft?.runId === runId ? this.#draft.text : undefined;
    if (text === shown) return;
    this.#draft = { runId, text };
    const extendsShown = shown !== undefined && text.startsWith(shown);
    const event = extendsShown
      ? { type: 'text.delta' as const, text: text.slice(shown.length) }
      : { type: 'text.reset' as const, text };
    this.#send(new Envelope<LiveEventView>({ type: event.type, runId, chatId, text: event.text }, false));
  }

  #send(envelope: Envelope): void {
    const json = this.#closed ? '' : envelope.jsonFor(this.options.audience);
    if (json) this.options.sink.send(envelope, json);
  }
}
