import type { Content } from '../model/content.js';
import { AgentError } from '../support/errors.js';
import type { AgentExecutor } from './agent-executor.js';
import type { ExecutionContext } from './execution-context.js';
import type { AgentExecutionResult } from './result.js';
import { Run } from './run.js';

/** Asks another agent within a run, and counts its model calls as that run's. It leaves no other trace. */
export async function consult(
  other: AgentExecutor,
  content: Content,
  run: ExecutionContext,
): Promise<AgentExecutionResult> {
  const { tenantId, user, variables, signal, logger } = run;
  const monitor = run instanceof Run ? run.monitor : undefined;
  const result = await other.execute(content, { tenantId, user, variables, signal, logger, monitor });
  if (run instanceof Run)
    for (const entry of result.journal)
      if (entry.kind === 'model') run.journal.add({ kind: 'model', data: { ...entry.data, gauge: undefined } });
  signal.throwIfAborted();
  if (result.error?.code === 'budget_exceeded') throw new AgentError(result.error.code, result.error.message);

  return result;
}
