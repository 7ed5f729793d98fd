import { Injectable } from '@nestjs/common';
import type { LiveEventView } from '#contract';
import {
  type Appended,
  type Claim,
  Database,
  LAST_SEQ,
  readEvents,
  type RunChange,
  throughOutage,
  type Transaction,
} from '#store';
import { Envelope } from './audience.js';
import { Bus, type BusMessage, topicOf } from './bus.js';
import { LiveRun } from './live-run.js';
import {
  type Committed,
  Deleted,
  type Draft,
  type Input,
  Subscription,
  type SubscriptionOptions,
} from './subscription.js';

/** What this process knows of a chat while it watches it or runs it. */
interface Topic {
  subscriptions: Set<Subscription>;
  /** The latest draft, made here or mirrored from the process that makes it. */
  draft?: Draft & { attempt: number };
  /** Set while this process runs the chat. */
  producer?: { attempt: number; remoteWatchers: Set<string> };
  /** Set while this process runs sub-agents below the chat. */
  relay?: { runs: number; remoteWatchers: Set<string> };
}

export interface Relay {
  say(text: string): void;
  close(): void;
}

/** A transaction, and what is to be made known once it has committed. */
export interface Changes {
  tx: Transaction;
  runs: RunChange[];
  /** Rows that change no run. */
  appended: Appended[];
}

type LiveMessage = Extract<BusMessage, { type: 'live' }>;

function toInput(appended: Appended): Committed | { head: number } {
  const { after, head } = appended;
  if (appended.after === undefined) return { head };
  return {
    after,
    head,
    events: appended.events.map(({ seq, event, exposeSteps }) => ({ seq, envelope: new Envelope(event, exposeSteps) })),
  };
}

/** Takes events from whoever makes them to whoever watches, in this process and in others. */
@Injectable()
export class EventHub {
  readonly #topics = new Map<string, Topic>();

  constructor(
    private readonly database: Database,
    private readonly bus: Bus,
  ) {
    bus.listen((message, origin) => this.#onMessage(message, origin));
  }

  /** The caller has checked that the reader may see the chat. Nothing reaches the sink before this returns. */
  subscribe(options: SubscriptionOptions): Subscription {
    const name = topicOf(options.tenantId, options.chatId);
    const topic = this.#open(name);
    const scope = this.database.tenant(options.tenantId);
    const subscription: Subscription = new Subscription(options, {
      read: (after, upTo) =>
        throughOutage(
          () => readEvents(scope, options, after, upTo),
          () => !topic.subscriptions.has(subscription),
        ),
      draft: () => topic.draft,
      leave: () => {
        topic.subscriptions.delete(subscription);
        if (topic.subscriptions.size === 0) this.bus.send({ type: 'unwatch', topic: name });
        this.#closeIfIdle(name, topic);
      },
    });
    if (topic.subscriptions.size === 0) this.bus.send({ type: 'watch', topic: name });
    topic.subscriptions.add(subscription);
    // Another process could have run it all already, and told us before we listened.
    const written = this.bus.isAlone && options.justWritten && toInput(options.justWritten);
    if (written && 'events' in written) subscription.beginWith(written);
    else subscription.take({ head: LAST_SEQ });
    return subscription;
  }

  /** Runs `work` in a transaction. Others hear of what it has noted down only once that has committed. */
  async commit<Result>(tenantId: string, work: (changes: Changes) => Promise<Result>): Promise<Result> {
    const runs: RunChange[] = [];
    const appended: Appended[] = [];
    const result = await this.database.tenant(tenantId).transaction((tx) => work({ tx, runs, appended }));
    for (const rows of appended) this.announce(tenantId, rows);
    this.announceChanges(tenantId, runs);
    return result;
  }

  /** Call it once the rows have committed. */
  announce(tenantId: string, appended: Appended): void {
    const { chatId, head } = appended;
    if (appended.hasDeliveries) this.bus.publish({ type: 'webhook' });
    if (head === appended.after) return;
    const name = topicOf(tenantId, chatId);
    this.bus.send({ type: 'appended', topic: name, head });
    if (this.#topics.has(name)) this.#fanOut(name, toInput(appended));
  }

  /** For changes to runs by others than their workers, who must hear of them too. */
  announceChanges(tenantId: string, changes: readonly RunChange[]): void {
    for (const { appended } of changes) this.announce(tenantId, appended);
    for (const { run } of changes)
      if (run.cancelRequested) this.bus.publish({ type: 'cancel', tenantId, runId: run.id });
    if (changes.length > 0) this.bus.publish({ type: 'work' });
  }

  /** Tells the watchers of each run above a sub-agent's how that is going, as the progress of the call that led to it. */
  relay({ tenantId, run }: Claim): Relay {
    const ancestors = run.ancestors ?? [];
    const outlets = ancestors.map(({ runId, chatId, callId, hidden }, index) => {
      const name = topicOf(tenantId, chatId);
      const topic = this.#open(name);
      const relay = (topic.relay ??= { runs: 0, remoteWatchers: new Set() });
      if (relay.runs++ === 0) this.bus.send({ type: 'producing', topic: name });
      const exposeSteps = [...ancestors.slice(index), run].every((each) => each.exposeSteps);
      const source = { runId, chatId: hidden ? null : chatId, toolCallId: callId, childRunId: run.id };
      return { name, topic, relay, exposeSteps, source };
    });
    return {
      say: (text) => {
        for (const { name, relay, exposeSteps, source } of outlets) {
          const event = { type: 'tool.progress' as const, ...source, text: `${run.profileId}: ${text}` };
          if (relay.remoteWatchers.size > 0) this.bus.send({ type: 'relayed', topic: name, exposeSteps, event });
          this.#fanOut(name, new Envelope(event, exposeSteps));
        }
      },
      close: () => {
        for (const { name, topic, relay } of outlets) {
          if (--relay.runs === 0) topic.relay = undefined;
          this.#closeIfIdle(name, topic);
        }
      },
    };
  }

  /** Makes every watcher of the chat look at the database, in case a process died between a commit and its announcement. */
  recheck(tenantId: string, chatId: string): void {
    this.bus.publish({ type: 'appended', topic: topicOf(tenantId, chatId), head: LAST_SEQ });
  }

  produce({ tenantId, run, attempt }: Claim): LiveRun {
    const name = topicOf(tenantId, run.chatId);
    const topic = this.#open(name);
    const producer = (topic.producer = { attempt, remoteWatchers: new Set<string>() });
    const source = { runId: run.id, chatId: run.hidden ? null : run.chatId };
    const publish = (event: LiveEventView): void => {
      const message: LiveMessage = { type: 'live', topic: name, attempt, exposeSteps: run.exposeSteps, event };
      if (producer.remoteWatchers.size > 0) this.bus.send(message);
      this.#onLive(topic, message);
    };
    publish({ type: 'text.reset', ...source, text: '' });
    this.bus.send({ type: 'producing', topic: name });
    return new LiveRun(source, publish, () => {
      if (topic.producer === producer) topic.producer = undefined;
      if (topic.draft?.attempt === attempt) topic.draft = undefined;
      this.#closeIfIdle(name, topic);
    });
  }

  #onMessage(message: BusMessage, origin: string): void {
    if (message.type === 'resync') return this.#resync();
    const topic = 'topic' in message ? this.#topics.get(message.topic) : undefined;
    if (!topic) return;
    if (message.type === 'live') this.#onLive(topic, message);
    else if (message.type === 'relayed') this.#fanOut(message.topic, new Envelope(message.event, message.exposeSteps));
    else if (message.type === 'appended') this.#fanOut(message.topic, { head: message.head });
    else if (message.type === 'deleted')
      for (const subscription of topic.subscriptions) subscription.end(new Deleted());
    else if (message.type === 'unwatch')
      for (const maker of [topic.producer, topic.relay]) maker?.remoteWatchers.delete(origin);
    else if (message.type === 'watch') this.#addRemoteWatcher(message.topic, topic, origin);
    else if (message.type === 'producing' && topic.subscriptions.size > 0)
      this.bus.send({ type: 'watch', topic: message.topic });
  }

  /** Live text crosses to other processes only from here on, starting with the draft so far. */
  #addRemoteWatcher(name: string, { producer, draft, relay }: Topic, origin: string): void {
    relay?.remoteWatchers.add(origin);
    if (!producer || draft?.attempt !== producer.attempt) return;
    producer.remoteWatchers.add(origin);
    const { attempt, ...text } = draft;
    this.bus.send({ type: 'live', topic: name, attempt, exposeSteps: false, event: { type: 'text.reset', ...text } });
  }

  #onLive(topic: Topic, { topic: name, attempt, exposeSteps, event }: LiveMessage): void {
    // A worker that was taken for dead may still be talking.
    if (attempt < (topic.draft?.attempt ?? 0)) return;
    if (event.type === 'text.reset') {
      topic.draft = { attempt, runId: event.runId, chatId: event.chatId, text: event.text };
    } else if (event.type === 'text.delta') {
      if (topic.draft?.attempt !== attempt) return;
      topic.draft.text += event.text;
    }
    if (topic.subscriptions.size > 0) this.#fanOut(name, new Envelope(event, exposeSteps));
  }

  #resync(): void {
    for (const [name, topic] of this.#topics) {
      if (topic.subscriptions.size === 0) continue;
      if (!topic.producer) topic.draft = undefined;
      this.bus.send({ type: 'watch', topic: name });
      this.#fanOut(name, { head: LAST_SEQ });
    }
  }

  #fanOut(name: string, input: Input): void {
    for (const subscription of this.#topics.get(name)?.subscriptions ?? []) subscription.take(input);
  }

  #open(name: string): Topic {
    const topic = this.#topics.get(name) ?? { subscriptions: new Set() };
    this.#topics.set(name, topic);
    return topic;
  }

  #closeIfIdle(name: string, topic: Topic): void {
    if (topic.subscriptions.size === 0 && !topic.producer && !topic.relay && this.#topics.get(name) === topic)
      this.#topics.delete(name);
  }
}
