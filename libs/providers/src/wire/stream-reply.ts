import { ModelError, type ModelReply } from '#core';
import { rethrowAsTransportError } from './errors.js';
import { EventReader } from './event-reader.js';
import type { ReplyBuilder } from './reply-builder.js';

/** For the end of a body after its last event. One that is read to its end leaves its connection for the next request. */
export const LINGER_MS = 1000;

/** A reply that the provider has finished is paid for and whole, whatever then happens to the connection. */
export async function wholeReply(reading: Promise<void>, builder: ReplyBuilder): Promise<ModelReply> {
  let broken: ModelError | undefined;
  try {
    await reading;
  } catch (error) {
    if (!(error instanceof ModelError) || error.kind !== 'network') throw error;
    broken = error;
  }
  const reply = builder.reply();
  if (reply) return reply;
  throw broken ?? new ModelError('network', 'The stream ended before the reply was finished.');
}

/** The body is read here, because an SDK's stream iterator costs several times as much. */
export async function streamReply(request: Promise<Response>, builder: ReplyBuilder): Promise<ModelReply> {
  return wholeReply(readResponse(await request.catch(rethrowAsTransportError), new EventReader(builder)), builder);
}

export async function readResponse(response: Response, events: EventReader): Promise<void> {
  const reader = (response.body as ReadableStream<Uint8Array> | null)?.getReader();
  if (!reader) return;
  try {
    for (;;) {
      const { done, value } = await reader.read().catch(rethrowAsTransportError);
      if (done) break;
      events.feed(value);
      if (events.isOver) return void release(reader);
    }
  } catch (error) {
    reader.cancel().catch(() => undefined);
    throw error;
  }
  events.end(response.headers.get('content-type') ?? undefined);
}

async function release(reader: ReadableStreamDefaultReader<Uint8Array>): Promise<void> {
  const timer = setTimeout(() => void reader.cancel().catch(() => undefined), LINGER_MS).unref();
  while (!(await reader.read().catch(() => ({ done: true }))).done);
  clearTimeout(timer);
}
