import { setImmediate as nextTurn } from 'node:timers/promises';
import type { AgentContext, ChatMessage } from '../context/agent-context.js';
import { StatelessAgentContext } from '../context/stateless-agent-context.js';
import { type Content, simplifyContent } from '../model/content.js';
import type { ToolDefinition } from '../model/model.js';
import { ModelError } from '../model/model-error.js';
import type { AgentProfile } from '../profile/profile.js';
import { FunctionCallingStepper } from '../steppers/function-calling-stepper.js';
import { ReactStepper } from '../steppers/react/react-stepper.js';
import type { StepOutcome, Stepper } from '../steppers/stepper.js';
import { abortable } from '../support/abortable.js';
import { AgentError, messageOf, RunInterrupted } from '../support/errors.js';
import { Template } from '../template/template.js';
import { cleanValue } from '../text/clean-text.js';
import type { ToolSet } from '../tools/tool-set.js';
import type { ToolUser } from '../tools/tool-source.js';
import { applyOutcome } from './apply-outcome.js';
import { recoverFrom } from './ask-model.js';
import {
  type Agent,
  type AgentExecutorOptions,
  type AgentParts,
  assembleAgent,
  builtInStepper,
} from './assemble-agent.js';
import type { ChildRunner } from './child-runs.js';
import type { CallResolution, JournalEntry } from './journal.js';
import { Lane } from './lane.js';
import type { Candidate } from './model-lineup.js';
import { openTools, prepare } from './prepare.js';
import { resolutionProblem } from './resolution.js';
import type { AgentExecutionResult, Ending } from './result.js';
import { Run } from './run.js';
import type { RunOptions } from './run-options.js';
import { abandonCalls, settleCalls } from './settle-calls.js';
import type { Steering } from './step.js';
import { startClocks } from './waiting.js';

export interface ExecuteOptions extends RunOptions {
  /**
   * When the conversation has a run already: `queue` (the default) follows up after it; `steer` joins it at its next
   * step and gives its result, or follows up if that step never comes.
   */
  whenBusy?: 'queue' | 'steer';
}

export interface ResumeOptions extends RunOptions {
  context: AgentContext;
  /** What the run has done so far; empty for one that has not begun. */
  journal: readonly JournalEntry[];
  /** Answers to pending calls, by call id. */
  resolutions?: Record<string, CallResolution>;
  /** Asked before each step, for a conversation whose steering messages arrive elsewhere. */
  takeSteering?(): Steering[] | Promise<Steering[]>;
  /** @internal */
  children?: ChildRunner;
}

/** The only loop. It keeps no state between runs, so one executor serves any number of conversations at once. */
export class AgentExecutor {
  readonly #agent: Agent;
  readonly #stepper: Stepper;
  readonly #systemPrompt: Template;
  readonly #parts: AgentParts;

  constructor(options: AgentExecutorOptions);
  /** @internal */
  // oxlint-disable-next-line typescript/unified-signatures -- the second is left out of the published types
  constructor(options: AgentExecutorOptions, parts: AgentParts);
  constructor(options: AgentExecutorOptions, parts: AgentParts = {}) {
    this.#parts = parts;
    this.#agent = assembleAgent(options, parts);
    this.#stepper = options.stepper ?? builtInStepper(options.profile.stepper);
    this.#systemPrompt = new Template(options.profile.systemPrompt ?? '');
  }

  /** The tools as the model is told of them, without those of MCP servers and OpenAPI documents. */
  get tools(): readonly ToolDefinition[] {
    return this.#agent.toolbox.own.definitions;
  }

  /** @internal What a first request is made of, for a host that reckons its cost beforehand. */
  get outline(): { profile: AgentProfile; candidate: Candidate; tools: readonly ToolDefinition[] } {
    return { profile: this.#agent.profile, candidate: this.#agent.candidates[0] as Candidate, tools: this.tools };
  }

  /** @internal */
  openTools(user: ToolUser): Promise<ToolSet> {
    return this.#agent.toolbox.open(user);
  }

  /** Closes its connections to MCP servers, which would keep the process alive for a while. A later run opens them again. */
  async close(): Promise<void> {
    await this.#parts.close?.();
  }

  /** Adds the user's message to the conversation and answers it. A run that fails is a result, not a rejection. */
  async execute(input: Content, options: ExecuteOptions = {}): Promise<AgentExecutionResult> {
    if (!['queue', 'steer'].includes(options.whenBusy ?? 'queue'))
      throw new TypeError('`whenBusy` is `queue` or `steer`. To interrupt a run, abort its signal.');
    const context = options.context ?? new StatelessAgentContext();
    const message: ChatMessage = { role: 'user', content: cleanValue(simplifyContent(input)) };
    return Lane.of(context).submit(options.whenBusy === 'steer' ? message.content : undefined, async () => {
      await context.addMessage(message);
      context.emit({ type: 'message.added', message });
      return this.#run({ ...options, context, journal: [] });
    });
  }

  /** Goes on from a journal, in a conversation that ends with the request to answer. */
  resume(options: ResumeOptions): Promise<AgentExecutionResult> {
    return Lane.of(options.context).resume(() => this.#run(options));
  }

  async #run(options: ResumeOptions): Promise<AgentExecutionResult> {
    const run = new Run(this.#agent, options, options.journal);
    try {
      for (const [callId, resolution] of Object.entries(options.resolutions ?? {})) {
        const problem = resolutionProblem(
          run.journal.pending.find((call) => call.callId === callId),
          resolution,
        );
        if (problem) throw new TypeError(`Call ${callId}: ${problem}`);
        run.journal.add({ kind: 'resolved', data: { ...resolution, callId } });
      }
      run.context.emit({ type: 'run.started' });
      const ending = await this.#loop(run, options).catch((error: unknown) => endingOf(error, run, options.signal));
      return await this.#conclude(run, ending);
    } finally {
      run.release();
    }
  }

  async #loop(run: Run, options: ResumeOptions): Promise<Ending> {
    if (run.steps.at(-1)?.type === 'answer') throw new RunInterrupted('This run has completed already.');
    run.signal.throwIfAborted();
    await prepare(run, this.#systemPrompt);
    for (;;) {
      if (!(await settleCalls(run))) return { status: 'waiting' };
      await run.commit();
      checkLimits(run);
      await run.handOverIfAsked();
      await run.addSteering(await (options.takeSteering?.() ?? Lane.of(run.context).takeSteering()));
      if (run.toolSet.isStale) await openTools(run, run.toolSet);
      run.iteration++;
      const ending = applyOutcome(await abortable(this.#step(run), run.signal), run);
      if (ending) return ending;
    }
  }

  async #step(run: Run): Promise<StepOutcome> {
    run.lineup.beginStep();
    await this.#agent.pipeline.beforeStep(run);
    return this.#agent.pipeline.afterStep(await this.#stepOnAnyModel(run), run);
  }

  /** A fallback takes the whole step again, since it may need another stepper. */
  async #stepOnAnyModel(run: Run): Promise<StepOutcome> {
    for (;;) {
      const needsReact =
        this.#stepper instanceof FunctionCallingStepper &&
        run.tools.length > 0 &&
        run.capabilities.functionCalling !== 'native';
      await run.memory.fit();
      try {
        return await (needsReact ? new ReactStepper() : this.#stepper).step(run);
      } catch (error) {
        if (!(error instanceof ModelError)) throw error;
        run.signal.throwIfAborted();
        const failure = await recoverFrom(error, run);
        if (failure) return { type: 'failed', error: failure };
      }
    }
  }

  async #conclude(run: Run, ending: Ending): Promise<AgentExecutionResult> {
    const isOver = ending.status !== 'waiting';
    if (isOver) await abandonCalls(run);
    else startClocks(run);
    if (ending.status !== 'completed') run.draft.retract();
    const result = run.toResult(ending);
    const messages = isOver ? closingMessages(result) : [];
    for (const message of messages) await run.context.addMessage(message);
    if (isOver && run.profile.memory.toolResults) run.context.keepSteps(run.steps, run.profile.memory.toolResults);
    if (isOver) await this.#agent.pipeline.onComplete(result, run);
    await run.commit(result);
    for (const message of messages) run.context.emit({ type: 'message.added', message });
    run.context.emit({ type: isOver ? 'run.finished' : 'run.waiting', result });
    return result;
  }
}

/** Steering messages that the conversation does not hold yet, and the answer. */
function closingMessages({ steps, answer }: AgentExecutionResult): ChatMessage[] {
  const steering = steps
    .filter(({ notes }) => notes?.steering && notes.steering.seq === undefined)
    .map((step): ChatMessage => ({ role: 'user', content: step.notes?.steering?.content ?? step.content }));
  return answer === null ? steering : [...steering, { role: 'assistant', content: answer }];
}

function checkLimits({ signal, iteration, usage, profile }: Run): void {
  signal.throwIfAborted();
  if (iteration >= profile.maxIterations) {
    throw new AgentError(
      'max_iterations',
      `The run reached its limit of ${profile.maxIterations} iterations without an answer.`,
    );
  }
  const used = usage.inputTokens + usage.outputTokens;
  const { maxTotalTokens = Infinity } = profile.limits;
  if (used >= maxTotalTokens) {
    throw new AgentError(
      'max_total_tokens',
      `The run used ${used} tokens without an answer; its limit is ${maxTotalTokens}.`,
    );
  }
}

async function endingOf(thrown: unknown, run: Run, cancel: AbortSignal | undefined): Promise<Ending> {
  run.stop(thrown);
  // One turn of the event loop lets an aborted model call record what it used.
  await nextTurn();
  const error: unknown = run.signal.reason;
  if (error instanceof RunInterrupted) throw error;
  if (error instanceof AgentError) return { status: 'failed', error: { code: error.code, message: error.message } };
  if (cancel?.aborted && error === cancel.reason) return { status: 'cancelled' };
  run.logger.warn({ err: error }, 'a stepper, middleware or model threw');
  return { status: 'failed', error: { code: 'internal_error', message: messageOf(error) } };
}
