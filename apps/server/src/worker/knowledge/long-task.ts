import { createHash } from 'node:crypto';
import { abortable, AgentError, hasPassed, isObject, messageOf, nextCheckAt, type ToolTask } from '#core';
import { isTask, type TaskContext } from '#knowledge';
import { type FileWriter, isUnavailable, type Queryable } from '#store';
import { TenantSuspended } from '../../metering/meter.js';

const CALL_SECONDS = 600;
const TASK_MS = 86_400_000;

/** The work goes on elsewhere, and a job is left for when it is to be asked again. */
export class StillRunning extends Error {}

export interface Piece {
  /** Names this piece of work, and no other of any file. */
  step: string;
  /** For an error, such as "The tagger `pattern`". */
  who: string;
  code: string;
}

/** A plugin's own refused connection looks like an outage of the database. */
async function isOutage(db: Queryable, error: unknown): Promise<boolean> {
  if (!isUnavailable(error)) return false;
  return db.query('SELECT').then(
    () => false,
    () => true,
  );
}

/** Calls an importer, embedder or tagger, or asks how its task stands. The next write records that the task has ended. */
export async function perform<Result>(
  writer: FileWriter,
  { step, who, code }: Piece,
  stop: AbortSignal,
  call: (context: TaskContext) => Result | ToolTask | Promise<Result | ToolTask>,
): Promise<Result> {
  const task = writer.work.task?.step === step ? writer.work.task : undefined;
  const signal = AbortSignal.any([stop, AbortSignal.timeout(CALL_SECONDS * 1000)]);
  const idempotencyKey = createHash('sha256').update(step).digest('hex').slice(0, 32);
  const context = {
    tenantId: writer.scope.tenantId,
    signal,
    idempotencyKey,
    statusCheck: task !== undefined,
    state: task?.state,
  };
  let result: Result | ToolTask;
  try {
    result = await abortable(Promise.resolve(call(context)), signal);
  } catch (error) {
    stop.throwIfAborted();
    if (error instanceof TenantSuspended || (await isOutage(writer.scope, error))) throw error;
    const reason = signal.aborted ? `it took more than ${CALL_SECONDS} seconds` : messageOf(error);
    throw new AgentError(error instanceof AgentError ? error.code : code, `${who} failed: ${reason}`);
  }
  writer.work = { ...writer.work, task: undefined };
  if (!isTask(result)) {
    if (isObject(result) || Array.isArray(result)) return result;
    throw new AgentError(code, `${who} gave no result.`);
  }
  if (hasPassed(task?.expiresAt)) throw new AgentError(code, `${who} was still at work after a day.`);
  const checks = task ? task.checks + 1 : 0;
  const expiresAt = task?.expiresAt ?? new Date(Date.now() + TASK_MS).toISOString();
  await writer.wait({ step, state: result.state ?? null, checks, checkAt: nextCheckAt(checks, result), expiresAt });
  throw new StillRunning();
}
