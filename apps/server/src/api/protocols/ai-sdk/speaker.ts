import type { JsonObject } from '#core';
import type { RunRow } from '#store';
import type { ApiError } from '../../http/api-error.js';
import type { EventStream } from '../../http/event-stream.js';
import type { ShownCall, Speaker, TurnEnd } from '../speaker.js';

export const UI_STREAM_HEADERS = { 'x-vercel-ai-ui-message-stream': 'v1' };

/** One run is one assistant message, with the run's id, however many requests it takes. */
export class UiMessageSpeaker implements Speaker {
  #open: { kind: 'text' | 'reasoning'; id: string } | undefined;
  #parts = 0;
  #step: 'none' | 'open' | 'answered' = 'none';

  constructor(
    private readonly stream: EventStream,
    run: RunRow,
  ) {
    this.#send('start', { messageId: run.id, messageMetadata: { runId: run.id, chatId: run.chatId } });
  }

  text(delta: string): void {
    this.#append('text', delta);
  }

  reasoning(delta: string): void {
    this.#append('reasoning', delta);
  }

  retract(): void {
    this.#close();
    this.#send('reset-step');
  }

  call(call: ShownCall): void {
    this.#beginStep();
    this.#announce(call, true);
  }

  result(toolCallId: string, status: string, output: string): void {
    this.#close();
    if (this.#step === 'open') this.#step = 'answered';
    if (status === 'denied') this.#send('tool-output-denied', { toolCallId });
    else if (status === 'ok') this.#send('tool-output-available', { toolCallId, output, providerExecuted: true });
    else this.#send('tool-output-error', { toolCallId, errorText: output, providerExecuted: true });
  }

  finish({ run, asks }: TurnEnd): void {
    if (run.error) return this.fail(run.error);
    // `useChat` sends a message again for as long as its last step ends in tool results, and looks for approvals only there.
    if (this.#step === 'none' && !asks.some(({ kind }) => kind === 'approval')) this.#beginStep();
    for (const call of asks) {
      this.#announce(call, call.kind === 'approval');
      if (call.kind === 'approval')
        this.#send('tool-approval-request', { approvalId: call.callId, toolCallId: call.callId });
    }
    this.#close();
    if (this.#step !== 'none') this.#send('finish-step');
    if (run.status === 'cancelled') this.#send('abort');
    else
      this.#send('finish', {
        finishReason: asks.length > 0 ? 'tool-calls' : 'stop',
        messageMetadata: { usage: run.usage, output: run.output ?? undefined },
      });
    this.#end();
  }

  fail({ code, message }: Pick<ApiError, 'code' | 'message'>): void {
    this.#close();
    this.#send('error', { errorText: `${message} (${code})` });
    this.#end();
  }

  ready(): Promise<void> | undefined {
    return this.stream.ready();
  }

  #announce({ callId, tool, input }: ShownCall, providerExecuted: boolean): void {
    this.#close();
    this.#send('tool-input-available', { toolCallId: callId, toolName: tool, input, providerExecuted });
  }

  #beginStep(): void {
    if (this.#step === 'open') return;
    if (this.#step === 'answered') this.#send('finish-step');
    this.#step = 'open';
    this.#send('start-step');
  }

  #append(kind: 'text' | 'reasoning', delta: string): void {
    if (this.#open?.kind !== kind) {
      this.#close();
      this.#beginStep();
      this.#open = { kind, id: String(++this.#parts) };
      this.#send(`${kind}-start`, { id: this.#open.id });
    }
    this.#send(`${kind}-delta`, { id: this.#open.id, delta });
  }

  #close(): void {
    if (this.#open) this.#send(`${this.#open.kind}-end`, { id: this.#open.id });
    this.#open = undefined;
  }

  #send(type: string, fields?: JsonObject): void {
    this.stream.send(JSON.stringify({ type, ...fields }));
  }

  #end(): void {
    this.stream.send('[DONE]');
    this.stream.end();
  }
}
