import type { ModelReply, ModelRequest } from '../model/model.js';
import { ModelError } from '../model/model-error.js';
import { withRetries } from '../model/retry.js';
import { estimateUsage } from '../model/usage.js';
import { abortable, limitTime } from '../support/abortable.js';
import type { ReplyReader, ReplySink } from './execution-context.js';
import type { ModelCallRecord } from './journal.js';
import type { Candidate } from './model-lineup.js';
import type { AttemptOutcome, RunMonitor } from './monitor.js';

const DEFAULT_STALL_SECONDS = 120;

export interface ModelCall extends Candidate {
  request: ModelRequest;
  signal: AbortSignal;
  sink: ReplySink;
  reader: ReplyReader;
  monitor: RunMonitor | undefined;

  /** Called for every attempt that used tokens, finished or not. */
  record(call: ModelCallRecord): void;
}

export function callModel(call: ModelCall): Promise<ModelReply> {
  call.sink.retract();
  return withRetries(() => (call.monitor ? monitored(call, call.monitor) : attempt(call)), call.model, call.signal);
}

async function monitored(call: ModelCall, monitor: RunMonitor): Promise<ModelReply> {
  const begun = await monitor.beginModelCall(call, call.request, call.signal);
  const outcome: AttemptOutcome = {};
  const record = (data: ModelCallRecord): void => {
    outcome.usage = data.usage;
    call.record(data);
  };
  try {
    call.signal.throwIfAborted();
    return (outcome.reply = await attempt({ ...call, request: begun.request, record }));
  } catch (error) {
    outcome.error = error;
    throw error;
  } finally {
    begun.end(outcome);
  }
}

async function attempt(call: ModelCall): Promise<ModelReply> {
  const { model, request, sink } = call;
  const startedAt = performance.now();
  const seconds = model.stallSeconds ?? DEFAULT_STALL_SECONDS;
  const stall = limitTime(
    call.signal,
    seconds,
    () => new ModelError('network', `The reply stalled: nothing came for ${seconds} seconds.`),
  );
  const { signal } = stall.controller;
  const read = call.reader(sink);
  let generated = '';
  let open = true;
  const record = (finish: ModelCallRecord['finish'], tokens = estimateUsage(request, generated)): void => {
    const usage = { ...tokens, costUsd: model.price?.(tokens) ?? null };
    call.record({ model: call.label, usage, durationMs: Math.round(performance.now() - startedAt), finish });
  };
  const passTo = (take?: (text: string) => void) => (text: string) => {
    if (!open) return;
    stall.restart();
    generated += text;
    take?.(text);
  };
  try {
    const options = {
      signal,
      onText: passTo(read),
      onReasoning: passTo((text) => sink.reasoning(text)),
      onToolInput: passTo(),
    };
    const reply = await abortable(model.stream(request, options), signal);
    if (!reply.usage)
      generated = reply.text + (reply.reasoning ?? '') + reply.toolCalls.map((each) => each.arguments).join('');
    record(
      reply.finish,
      reply.usage?.inputTokens === 0
        ? { ...reply.usage, inputTokens: estimateUsage(request, '').inputTokens, estimated: true }
        : reply.usage,
    );
    return reply;
  } catch (error) {
    if (signal.aborted || generated) record(call.signal.aborted ? 'cancelled' : 'error');
    sink.retract();
    throw error;
  } finally {
    open = false;
    stall.release();
  }
}
