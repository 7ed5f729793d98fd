import { adaptRequest } from '../capabilities/adapt-request.js';
import { negotiate } from '../capabilities/negotiate.js';
import type { ModelReply, ModelRequest } from '../model/model.js';
import type { ModelError } from '../model/model-error.js';
import type { RunError } from '../support/errors.js';
import { callModel } from './call-model.js';
import { type ReplyReader, streamNothing } from './execution-context.js';
import type { ModelCallRecord } from './journal.js';
import type { Serving } from './model-lineup.js';
import type { Run } from './run.js';

export function askForStep(run: Run, request: ModelRequest, reader: ReplyReader): Promise<ModelReply> {
  return ask(run, request, reader, run.lineup.current, true);
}

export function askForSummary(run: Run, request: ModelRequest): Promise<ModelReply> {
  const own = run.agent.summaryModel;
  const serving = own && { ...own, ...negotiate({ ...run.profile, capabilities: {} }, own.model, { hasTools: false }) };
  return ask(run, request, streamNothing, serving ?? run.lineup.current, false);
}

/** Makes ready to take a step again, or gives what it fails with. */
export async function recoverFrom(error: ModelError, run: Run): Promise<RunError | undefined> {
  if (error.kind === 'bad_request' && run.memory.dropEarlierImages()) return undefined;
  if (error.kind === 'overflow' && (await run.memory.makeRoom())) return undefined;
  const failure = run.lineup.failOver(error);
  if (failure?.code !== 'model_overflow' || run.profile.memory.compaction === 'none') return failure;
  const advice = 'Compaction could not make it fit. Shorten the message, the system prompt or the list of tools.';
  return { ...failure, message: `${failure.message}\n${advice}` };
}

/** A call with the middleware around it, and each of its attempts in the journal. */
async function ask(
  run: Run,
  original: ModelRequest,
  given: ReplyReader,
  { label, model, served }: Serving,
  isStep: boolean,
): Promise<ModelReply> {
  const { pipeline } = run.agent;
  const { request, reply: supplied } = await pipeline.beforeLlm(original, run);
  if (model.notice) run.metadata.notice = model.notice;
  const record = (data: ModelCallRecord): void => {
    const isMeasured = isStep && data.finish !== 'error' && data.finish !== 'cancelled';
    run.journal.add({ kind: 'model', data: isMeasured ? { ...data, gauge: run.memory.measure(data.usage) } : data });
  };
  const reader = served.streaming === 'native' ? given : streamNothing;
  const call = { label, model, reader, record, signal: run.signal, sink: run.draft, monitor: run.monitor };
  const reply = supplied ?? (await callModel({ ...call, request: adaptRequest(request, served) }));
  run.draft.reasoning('', true);
  return pipeline.afterLlm(reply, run);
}
