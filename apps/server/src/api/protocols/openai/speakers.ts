import type { FastifyReply } from 'fastify';
import type { RunView } from '#contract';
import type { JsonObject, Usage } from '#core';
import type { RunRow } from '#store';
import { ApiError } from '../../http/api-error.js';
import type { EventStream } from '../../http/event-stream.js';
import { openAiError, sendProblem } from '../../http/problem.filter.js';
import { failureOf, type Speaker, type TurnEnd } from '../speaker.js';
import { writeCallId } from './call-ids.js';

const STATUSES: Array<[RegExp, number]> = [
  [/^(budget_exceeded|rate_limited|model_rate_limit)$/, 429],
  [/_blocked$|^(model_overflow|model_refusal|capability_unmet|template_error)$/, 400],
  [/^model_/, 502],
  [/^cancelled$/, 409],
];

function errorOf(run: RunView): ApiError | undefined {
  const failure = failureOf(run);
  return (
    failure &&
    new ApiError(STATUSES.find(([codes]) => codes.test(failure.code))?.[1] ?? 500, failure.code, failure.message)
  );
}

function head({ id, profileId }: RunRow, object: string): JsonObject {
  return { id: `chatcmpl-${id}`, object, created: Math.floor(Date.now() / 1000), model: profileId };
}

function usageOf({ inputTokens, outputTokens, cachedInputTokens = 0, reasoningTokens = 0 }: Usage): JsonObject {
  return {
    prompt_tokens: inputTokens,
    completion_tokens: outputTokens,
    total_tokens: inputTokens + outputTokens,
    prompt_tokens_details: { cached_tokens: cachedInputTokens },
    completion_tokens_details: { reasoning_tokens: reasoningTokens },
  };
}

function callsOf({ run, asks }: TurnEnd): JsonObject[] {
  return asks.map(({ callId, tool, input }) => ({
    id: writeCallId(run.id, callId),
    type: 'function',
    function: { name: tool, arguments: JSON.stringify(input) },
  }));
}

function finishOf({ asks }: TurnEnd): JsonObject {
  return { index: 0, finish_reason: asks.length > 0 ? 'tool_calls' : 'stop', logprobs: null };
}

export class WholeCompletion implements Speaker {
  constructor(
    private readonly reply: FastifyReply,
    private readonly run: RunRow,
  ) {}

  finish(end: TurnEnd): void {
    const error = errorOf(end.run);
    if (error) return this.fail(error);
    const message = {
      role: 'assistant',
      content: end.run.answer,
      refusal: null,
      ...(end.asks.length > 0 && { tool_calls: callsOf(end) }),
    };
    void this.reply.send({
      ...head(this.run, 'chat.completion'),
      choices: [{ ...finishOf(end), message }],
      usage: usageOf(end.usage),
    });
  }

  /** OpenAI's clients would send the request again, and so have the run's tools called again. */
  fail(error: ApiError): void {
    sendProblem(this.reply.header('x-should-retry', 'false'), error);
  }
}

export class StreamedCompletion implements Speaker {
  readonly #head: JsonObject;
  #separator = '';
  #hasText = false;

  /** `holdsText` is for an answer that must parse, and so can have nothing before it. */
  constructor(
    private readonly stream: EventStream,
    run: RunRow,
    private readonly options: { includesUsage: boolean; holdsText: boolean },
  ) {
    this.#head = { ...head(run, 'chat.completion.chunk'), ...(options.includesUsage && { usage: null }) };
    this.#delta({ role: 'assistant', content: '' });
  }

  text(delta: string): void {
    if (this.options.holdsText) return;
    this.#delta({ content: this.#separator + delta });
    this.#separator = '';
    this.#hasText = true;
  }

  /** The format cannot take text back. */
  retract(): void {
    if (this.#hasText) this.#separator = '\n\n';
  }

  call(): void {
    this.retract();
  }

  reasoning(delta: string): void {
    this.#delta({ reasoning_content: delta });
  }

  finish(end: TurnEnd): void {
    const error = errorOf(end.run);
    if (error) return this.fail(error);
    if (this.options.holdsText && end.run.answer) this.#delta({ content: end.run.answer });
    for (const [index, call] of callsOf(end).entries()) this.#delta({ tool_calls: [{ index, ...call }] });
    this.#chunk({ choices: [{ ...finishOf(end), delta: {} }] });
    if (this.options.includesUsage) this.#chunk({ choices: [], usage: usageOf(end.usage) });
    this.stream.send('[DONE]');
    this.stream.end();
  }

  fail(error: ApiError): void {
    this.stream.send(JSON.stringify(openAiError(error)));
    this.stream.end();
  }

  ready(): Promise<void> | undefined {
    return this.stream.ready();
  }

  #delta(delta: JsonObject): void {
    this.#chunk({ choices: [{ index: 0, delta, finish_reason: null }] });
  }

  #chunk(fields: JsonObject): void {
    this.stream.send(JSON.stringify({ ...this.#head, ...fields }));
  }
}
