import {
  type AttemptOutcome,
  type Candidate,
  estimateTokens,
  type JsonObject,
  type ModelAttempt,
  type ModelRequest,
  type RunMonitor,
  type TokenUsage,
  type ToolResult,
  type ToolTask,
  type Usage,
} from '#core';
import { chatSpan, embeddingsSpan, errorTypeOf, toolSpan } from '../telemetry/gen-ai-spans.js';
import type { Telemetry } from '../telemetry/telemetry.js';
import { inputBound, type Need, needOf } from './allowance.js';
import type { Meter } from './meter.js';

export interface EmbeddingCall extends Pick<Need, 'label' | 'price'> {
  protocol: string;
  texts: readonly string[];
  signal: AbortSignal;
}

/** Every call to a model passes here: to be held to the budgets, counted, timed and traced. */
export class CallMonitor implements RunMonitor {
  constructor(
    private readonly meter: Meter,
    private readonly telemetry: Telemetry,
    /** Of the span that its calls belong to. */
    private readonly traceparent?: string,
  ) {}

  async beginModelCall(candidate: Candidate, wanted: ModelRequest, signal: AbortSignal): Promise<ModelAttempt> {
    const { label, model } = candidate;
    const ticket = await this.meter.begin(label, () => needOf(label, model, wanted), signal);
    const maxTokens = ticket.outputTokens;
    const request = maxTokens === undefined ? wanted : { ...wanted, generation: { ...wanted.generation, maxTokens } };
    const protocol = 'protocol' in model ? String(model.protocol) : 'unknown';
    const endSpan = chatSpan(this.telemetry.tracing, this.traceparent, protocol, model.name, request);
    const startedAt = performance.now();
    const end = (outcome: AttemptOutcome): void => {
      ticket.settle(outcome.usage);
      endSpan?.(outcome);
      this.telemetry.metrics.modelCall(protocol, errorTypeOf(outcome), outcome.usage, startedAt);
      if (ticket.shortfall && outcome.reply?.finish === 'length') throw ticket.shortfall;
    };
    return { request, end };
  }

  beginToolCall(tool: string, toolCallId: string, input: JsonObject): (result?: ToolResult | ToolTask) => void {
    const endSpan = toolSpan(this.telemetry.tracing, this.traceparent, tool, toolCallId, input);
    const startedAt = performance.now();
    return (result) => {
      const status = !result ? 'cancelled' : 'running' in result ? 'running' : result.isError ? 'error' : 'ok';
      endSpan?.(status, result && 'output' in result ? result.output : undefined);
      this.telemetry.metrics.toolCall(status, startedAt);
    };
  }

  /** `embed` reports the tokens of the batches that it has finished. One that gives no usage is charged our estimate. */
  async embedding<Result extends object>(
    { label, price, protocol, texts, signal }: EmbeddingCall,
    embed: (onProgress: (inputTokens: number) => void) => Promise<Result & { usage?: TokenUsage }>,
  ): Promise<Result & { usage: Usage }> {
    const estimate = { inputTokens: estimateTokens(texts.join('    ')), outputTokens: 0, estimated: true };
    const need = { label, price, inputTokens: inputBound(estimate.inputTokens), outputTokens: 0 };
    const ticket = await this.meter.begin(label, () => need, signal);
    const endSpan = embeddingsSpan(
      this.telemetry.tracing,
      this.traceparent,
      protocol,
      label.slice(label.indexOf('/') + 1),
    );
    const startedAt = performance.now();
    const priced = (usage: TokenUsage): Usage => ({ ...usage, costUsd: price(usage) });
    const outcome: AttemptOutcome = {};
    try {
      const result = await embed((inputTokens) => (outcome.usage = priced({ inputTokens, outputTokens: 0 })));
      return { ...result, usage: (outcome.usage = priced(result.usage ?? estimate)) };
    } catch (error) {
      outcome.error = error;
      if (signal.aborted) outcome.usage = priced(estimate);
      throw error;
    } finally {
      ticket.settle(outcome.usage);
      endSpan?.(outcome);
      this.telemetry.metrics.modelCall(protocol, errorTypeOf(outcome), outcome.usage, startedAt);
    }
  }
}
