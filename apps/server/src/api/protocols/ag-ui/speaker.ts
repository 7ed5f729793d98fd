import { randomUUID } from 'node:crypto';
import type { JsonObject, PendingCall } from '#core';
import type { ApiError } from '../../http/api-error.js';
import type { EventStream } from '../../http/event-stream.js';
import type { ShownCall, Speaker, TurnEnd } from '../speaker.js';
import type { AgUiRequest } from './read-request.js';

const APPROVAL = {
  type: 'object',
  properties: { approved: { type: 'boolean' }, reason: { type: 'string' }, editedArgs: { type: 'object' } },
  required: ['approved'],
};

interface Said {
  id: string;
  role: 'assistant' | 'reasoning' | 'tool';
  content: string;
  toolCalls?: JsonObject[];
  toolCallId?: string;
}

function toInterrupt({ callId, tool, input, expiresAt }: PendingCall): JsonObject {
  return {
    id: callId,
    reason: 'tool_call',
    toolCallId: callId,
    message: `Allow ${tool}?`,
    responseSchema: APPROVAL,
    expiresAt,
    metadata: { tool, input },
  };
}

export class AgUiSpeaker implements Speaker {
  /** Kept for a retraction, which takes a snapshot of all messages. */
  readonly #said: Said[] = [];
  readonly #announced: Set<string>;
  #open: Said | undefined;

  constructor(
    private readonly stream: EventStream,
    private readonly request: AgUiRequest,
  ) {
    this.#announced = new Set(request.messages.flatMap(({ toolCalls }) => toolCalls ?? []).map(({ id }) => id));
    this.#send('RUN_STARTED', this.#ids);
  }

  text(delta: string): void {
    this.#append('assistant', 'TEXT_MESSAGE', delta);
  }

  reasoning(delta: string): void {
    this.#append('reasoning', 'REASONING_MESSAGE', delta);
  }

  retract(): void {
    this.#close();
    const since = this.#said.findLastIndex(({ toolCalls, role }) => toolCalls !== undefined || role === 'tool') + 1;
    this.#said.push(...this.#said.splice(since).filter(({ role }) => role !== 'assistant'));
    this.#send('MESSAGES_SNAPSHOT', { messages: [...this.request.messages, ...this.#said] });
  }

  call({ callId: toolCallId, tool, input }: ShownCall): void {
    this.#close();
    const last = this.#said.at(-1);
    const parent = last?.role === 'assistant' ? last : this.#add({ role: 'assistant', content: '' });
    const delta = JSON.stringify(input);
    (parent.toolCalls ??= []).push({ id: toolCallId, type: 'function', function: { name: tool, arguments: delta } });
    this.#announced.add(toolCallId);
    this.#send('TOOL_CALL_START', { toolCallId, toolCallName: tool, parentMessageId: parent.id });
    this.#send('TOOL_CALL_ARGS', { toolCallId, delta });
    this.#send('TOOL_CALL_END', { toolCallId });
  }

  result(toolCallId: string, _status: string, content: string): void {
    this.#close();
    const { id } = this.#add({ role: 'tool', content, toolCallId });
    this.#send('TOOL_CALL_RESULT', { messageId: id, toolCallId, content, role: 'tool' });
  }

  finish({ run, asks, usage: { inputTokens, outputTokens } }: TurnEnd): void {
    if (run.error) return this.fail(run.error);
    const interrupts = asks.filter(({ kind }) => kind === 'approval').map(toInterrupt);
    // A front end runs a call of its own as soon as it sees it, so one that needs approval is not shown before that.
    for (const call of asks)
      if (!this.#announced.has(call.callId) && (call.kind === 'client' || call.runId)) this.call(call);
    this.#close();
    const outcome =
      interrupts.length > 0
        ? { type: 'interrupt', interrupts }
        : run.status === 'cancelled'
          ? { type: 'cancelled' }
          : undefined;
    const usage = [{ inputTokens, outputTokens, totalTokens: inputTokens + outputTokens }];
    this.#send('RUN_FINISHED', {
      ...this.#ids,
      result: run.output ?? undefined,
      outcome,
      usage,
      metadata: { stepwell: { runId: run.id, chatId: run.chatId } },
    });
    this.stream.end();
  }

  fail({ code, message }: Pick<ApiError, 'code' | 'message'>): void {
    this.#close();
    this.#send('RUN_ERROR', { code, message });
    this.stream.end();
  }

  ready(): Promise<void> | undefined {
    return this.stream.ready();
  }

  get #ids(): JsonObject {
    return { threadId: this.request.threadId, runId: this.request.runId };
  }

  #add(fields: Omit<Said, 'id'>): Said {
    const said = { id: randomUUID(), ...fields };
    this.#said.push(said);
    return said;
  }

  #append(role: Said['role'], kind: string, delta: string): void {
    if (this.#open?.role !== role) {
      this.#close();
      this.#open = this.#add({ role, content: '' });
      if (role === 'reasoning') this.#send('REASONING_START', { messageId: this.#open.id });
      this.#send(`${kind}_START`, { messageId: this.#open.id, role });
    }
    this.#open.content += delta;
    this.#send(`${kind}_CONTENT`, { messageId: this.#open.id, delta });
  }

  #close(): void {
    if (!this.#open) return;
    const { id: messageId, role } = this.#open;
    for (const type of role === 'reasoning' ? ['REASONING_MESSAGE_END', 'REASONING_END'] : ['TEXT_MESSAGE_END'])
      this.#send(type, { messageId });
    this.#open = undefined;
  }

  #send(type: string, fields: JsonObject): void {
    this.stream.send(JSON.stringify({ type, ...fields }));
  }
}
