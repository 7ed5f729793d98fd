import {
  AgentError,
  type AgentExecutionResult,
  type AgentExecutor,
  type AgentProfile,
  type ResumeOptions,
  type RunOptions,
  type ToolSet,
} from '#core';
import { callsIn, type Outcome } from './results.js';

/** The one would use up real users' allowance. The other would give every attempt one reply, and give that to users too. */
const LEFT_OUT_MIDDLEWARE = ['rate-limit', 'cache'];
const ENDS_THE_CHECK = ['budget_exceeded', 'price_unknown'];

/** Where cases and replays run: the server, or the command line. */
export interface TrialHost extends Pick<RunOptions, 'tenantId' | 'monitor' | 'logger'> {
  signal: AbortSignal;
  build(profile: AgentProfile): Promise<AgentExecutor>;
  findProfile(id: string): Promise<AgentProfile | undefined>;
  /** Awaited before each run, so that other work can go first. */
  giveWay?(): Promise<void>;
}

/** No further case or replay can be paid for. */
class OutOfBudget extends AgentError {}

export function buildForTrial(profile: AgentProfile, host: TrialHost): Promise<AgentExecutor> {
  return host.build({
    ...profile,
    middleware: profile.middleware.filter(({ name }) => !LEFT_OUT_MIDDLEWARE.includes(name)),
  });
}

/** A live run goes on without a source that is down. A trial would then say nothing of the profile. */
export async function openAllTools(
  executor: AgentExecutor,
  who: Pick<RunOptions, 'user' | 'variables'>,
): Promise<ToolSet> {
  const tools = await executor.openTools({ user: who.user, variables: who.variables ?? {} });
  const down = tools.warnings.find(({ isDown }) => isDown);
  if (down) throw new AgentError('tools_unavailable', down.message);
  return tools;
}

export async function tryRun(
  executor: AgentExecutor,
  options: ResumeOptions,
  host: TrialHost,
): Promise<AgentExecutionResult> {
  const { tenantId, monitor, logger, signal } = host;
  const result = await executor.resume({ tenantId, monitor, logger, signal, metadata: { check: true }, ...options });
  signal.throwIfAborted();
  const { error } = result;
  if (error && ENDS_THE_CHECK.includes(error.code)) throw new OutOfBudget(error.code, error.message);
  return result;
}

export function outcomeOf({ status, answer, output, error, steps, iterations, usage }: AgentExecutionResult): Outcome {
  return { status, answer, output, error, toolCalls: callsIn(steps), iterations, usage };
}

/** What is wrong with one case or replay, rather than with the whole check. */
export function isOwnFailure(error: unknown, { signal }: TrialHost): error is AgentError {
  return error instanceof AgentError && !(error instanceof OutOfBudget) && !signal.aborted;
}
