import {
  type Brief,
  type CallResolution,
  type ChatMessage,
  type Content,
  type ContentPart,
  type JsonObject,
  type Path,
  simplifyContent,
  textOf,
  type ToolDefinition,
} from '#core';
import { invalid } from '../http/api-error.js';

/** A request of any protocol, in our terms. */
export interface Exchange {
  profile: string;
  /** Names a conversation that the server keeps. Without one, each request stands alone. */
  thread?: string;
  user?: string;
  variables?: JsonObject;
  transcript: Transcript;
  /** The transcript is only the newest message. */
  isPartial?: boolean;
  brief: Pick<Brief, 'tools' | 'responseFormat'>;
}

export interface Answer {
  callId: string;
  resolution: CallResolution;
}

const IMAGE_ADDRESS = /^(https?:\/\/|data:image\/(png|jpeg|gif|webp);base64,)/;

export function imageAt(url: string | undefined, path: Path): ContentPart {
  if (url !== undefined && IMAGE_ADDRESS.test(url)) return { type: 'image', url };
  throw invalid([
    { path, message: 'must be text, or a PNG, JPEG, GIF or WebP image by an http(s) or base64 data: address' },
  ]);
}

export function toDefinition({
  name,
  description,
  parameters,
}: {
  name: string;
  description?: string | null;
  parameters?: JsonObject | null;
}): ToolDefinition {
  return {
    name,
    description: description ?? '',
    inputSchema: { type: 'object', ...(parameters ?? { properties: {} }) },
  };
}

/** A caller's list of messages. Tool calls and results become notes in the assistant's text, as a chat holds no steps. */
export class Transcript {
  readonly messages: ChatMessage[] = [];
  readonly instructions: string[] = [];
  /** What the caller has said of calls since the last user message. */
  answers: Answer[] = [];
  readonly #calls = new Map<string, string>();

  instruct(text: string): void {
    if (text.trim() !== '') this.instructions.push(text);
  }

  user(content: Content): void {
    this.messages.push({ role: 'user', content: simplifyContent(content) });
    this.answers = [];
  }

  assistant(content: Content): void {
    const text = textOf(content);
    if (text.trim() === '') return;
    const last = this.messages.at(-1);
    if (last?.role === 'assistant') last.content += `\n${text}`;
    else this.messages.push({ role: 'assistant', content: text });
  }

  call(callId: string, tool: string, input: string): void {
    this.#calls.set(callId, `${tool}(${input})`);
  }

  result(callId: string, output: string): void {
    this.answers.push({ callId, resolution: { output } });
    this.assistant(`[${this.#calls.get(callId) ?? 'A tool'} gave: ${output}]`);
  }

  decision(callId: string, resolution: CallResolution): void {
    this.answers.push({ callId, resolution });
  }
}
