import { StringDecoder } from 'node:string_decoder';
import { createParser } from 'eventsource-parser';
import { isList, type JsonObject, ModelError } from '#core';
import { providerError, reportsError } from './errors.js';
import { objectOf } from './fields.js';
import type { ReplyBuilder } from './reply-builder.js';

const LAST_EVENTS = new Set<unknown>(['message_stop', 'response.completed', 'response.incomplete']);

/** Gives a reply's server-sent events to its builder. It throws what the provider reports. */
export class EventReader {
  /** The last event has come, though the body may not have ended. */
  isOver = false;
  #sawEvents = false;
  #hasBegun = false;
  /** Lines that belong to no event: some servers write an error, or a whole reply, as bare JSON. */
  #stray = '';
  readonly #decoder = new StringDecoder();
  readonly #parser = createParser({
    onEvent: ({ event, data }) => this.#takeEvent(event, data),
    onError: ({ field, value = '', line = '' }) => {
      if (this.isOver) return;
      if (field === 'error') throw providerError(parseJson(value) ?? value);
      this.#stray += line;
    },
  });

  constructor(private readonly builder: ReplyBuilder) {}

  feed(bytes: Uint8Array): void {
    const text = this.#decoder.write(bytes);
    this.#parser.feed(this.#hasBegun ? text : text.replace(/^\uFEFF/, ''));
    this.#hasBegun ||= text !== '';
  }

  end(contentType = 'text/event-stream'): void {
    // Some servers end without the blank line that closes their last event.
    this.#parser.feed('\n\n');
    const bare = parseJson(this.#stray);
    if (bare && (reportsError(bare) || bare.choices)) return this.#take(bare);
    if (this.#sawEvents || contentType.includes('event-stream')) return;
    throw new ModelError(
      'bad_request',
      `The provider answered with ${contentType}, not an event stream. Check its baseUrl.`,
    );
  }

  #takeEvent(name: string | undefined, data: string): void {
    this.#sawEvents = true;
    this.isOver ||= !data.startsWith('{') && data.trim() === '[DONE]';
    if (this.isOver || data === '' || name === 'ping' || name === 'keepalive') return;
    const event = parseJson(data);
    if (name === 'error') throw providerError(event ?? data);
    if (!event) throw new ModelError('network', 'The stream held an event that is not JSON.');
    this.#take(event);
  }

  #take(event: JsonObject): void {
    if (reportsError(event)) throw providerError(event);
    this.builder.take(event);
    this.isOver = LAST_EVENTS.has(event.type);
  }
}

function parseJson(text: string): JsonObject | undefined {
  if (text === '') return undefined;
  try {
    const value: unknown = JSON.parse(text);
    return objectOf(isList(value) ? value[0] : value);
  } catch {
    return undefined;
  }
}
