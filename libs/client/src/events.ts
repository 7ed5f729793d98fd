import { createParser } from 'eventsource-parser';
import type { DurableEvent, LiveEventView, RunView } from '#contract';
import { routes } from '#routes';
import { StepwellError, unexpectedReply, unreachable } from './error.js';
import { pause, SILENCE_MS, willPass } from './retry.js';
import { chatEvents } from './socket.js';
import { readJson, type Transport } from './transport.js';

export type StepwellEvent = DurableEvent | LiveEventView;

export type EventTarget = { runId: string } | { chatId: string };

export interface EventOptions {
  /** A cursor. Without one, a run's events begin at its start and a chat's at its current run. */
  after?: string;
  signal?: AbortSignal;
  /** Told of each lost connection, before the next attempt. */
  onReconnect?(this: void, error: unknown): void;
}

/** A run's events end after `run.finished`; a chat's go on until the loop is left or the signal aborts. */
export async function* events(
  transport: Transport,
  target: EventTarget,
  { after, signal, onReconnect }: EventOptions = {},
): AsyncGenerator<StepwellEvent> {
  const place = { after };
  for (let failures = 0; ; failures++) {
    try {
      const connection =
        'runId' in target
          ? runEvents(transport, target.runId, place.after, signal)
          : chatEvents(transport, target.chatId, place, signal);
      for await (const event of connection) {
        signal?.throwIfAborted();
        failures = 0;
        if ('cursor' in event) place.after = event.cursor;
        yield event;
        if ('runId' in target && event.type === 'run.finished') return;
      }
      if ('runId' in target && (await isAtEnd(transport, target.runId, place.after, signal))) return;
      throw unreachable(transport.url, new Error('the stream ended early'));
    } catch (error) {
      signal?.throwIfAborted();
      if (!willPass(error)) throw error;
      onReconnect?.(error);
      await pause(failures, error, signal);
    }
  }
}

/** A stream also ends with no event when its cursor is that of `run.finished`. */
async function isAtEnd(transport: Transport, id: string, after?: string, signal?: AbortSignal): Promise<boolean> {
  const run = await transport.send(routes.getRun, { params: { id }, signal }, readJson<RunView>);
  if (after === undefined || run.finishedAt === null) return false;
  for await (const _ of runEvents(transport, id, after, signal)) return false;
  return true;
}

async function* runEvents(
  transport: Transport,
  id: string,
  after: string | undefined,
  signal: AbortSignal | undefined,
): AsyncGenerator<StepwellEvent> {
  const input = { params: { id }, query: { after }, headers: { accept: 'text/event-stream' }, signal };
  const response = await transport.send(routes.streamRunEvents, input, async (reply) => reply);
  const { body, headers } = response;
  if (!body || !headers.get('content-type')?.includes('text/event-stream'))
    throw new StepwellError(unexpectedReply(response));
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  const parsed: StepwellEvent[] = [];
  const parser = createParser({ onEvent: ({ data }) => void parsed.push(JSON.parse(data) as StepwellEvent) });
  try {
    for (;;) {
      const silence = setTimeout(() => void reader.cancel().catch(() => undefined), SILENCE_MS);
      const { done, value } = await reader
        .read()
        .catch((error: unknown) => {
          throw unreachable(transport.url, error);
        })
        .finally(() => clearTimeout(silence));
      if (done) return;
      parser.feed(value);
      yield* parsed.splice(0);
    }
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}

/** The draft answer after an event. Begin with an empty string. */
export function applyText(draft: string, event: StepwellEvent): string {
  if (event.type === 'text.delta') return draft + event.text;
  return event.type === 'text.reset' ? event.text : draft;
}
