import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { adaptRequest } from '../capabilities/adapt-request.js';
import type { ServedCapabilities } from '../capabilities/capabilities.js';
import { negotiate } from '../capabilities/negotiate.js';
import type { AgentContext, ChatMessage } from '../context/agent-context.js';
import { StatelessAgentContext } from '../context/stateless-agent-context.js';
import type { Retriever } from '../memory/background.js';
import { RunMemory } from '../memory/run-memory.js';
import type { Selection } from '../memory/selectors.js';
import type { MiddlewarePipeline } from '../middleware/pipeline.js';
import { textOf } from '../model/content.js';
import type { ModelReply, ModelRequest, ToolDefinition } from '../model/model.js';
import type { ModelError } from '../model/model-error.js';
import type { Usage } from '../model/usage.js';
import type { AgentProfile } from '../profile/profile.js';
import { limitTime, type TimeLimit } from '../support/abortable.js';
import { AgentError, messageOf, type RunError, RunInterrupted } from '../support/errors.js';
import { isList, type JsonObject } from '../support/json.js';
import { type Logger, stderrLogger } from '../support/logger.js';
import type { RunIdentity } from '../tools/tool.js';
import type { ToolSet } from '../tools/tool-set.js';
import type { Toolbox } from '../tools/toolbox.js';
import { callModel } from './call-model.js';
import type { ChildRunner } from './child-runs.js';
import { Draft, type TextTransform } from './draft.js';
import { type ExecutionContext, type ReplyReader, streamAsAnswer, streamNothing } from './execution-context.js';
import { Journal, type JournalEntry, type ModelCallRecord } from './journal.js';
import { type Candidate, ModelLineup, type Serving } from './model-lineup.js';
import type { RunMonitor } from './monitor.js';
import type { AgentExecutionResult, Ending } from './result.js';
import type { StandIn } from './stand-in.js';
import type { AgentStep, NewStep, Steering } from './step.js';

const MOST_WARNINGS = 50;

/** What all runs of one executor share. */
export interface Agent {
  profile: AgentProfile;
  candidates: readonly Candidate[];
  toolbox: Toolbox;
  pipeline: MiddlewarePipeline;
  children?: ChildRunner;
  selection: Selection;
  summaryModel?: Candidate;
  retrieve?: Retriever;
}

export interface RunProgress {
  iterations: number;
  usage: Usage;
  /** Set on the last commit of an execution. */
  result?: AgentExecutionResult;
}

export interface RunOptions extends Partial<RunIdentity> {
  /** Default: a new, empty conversation in memory. */
  context?: AgentContext;
  /** Cancels the run; with an `AgentError` as its reason, fails it. */
  signal?: AbortSignal;
  /** Makes the run stop at its next step boundary, with all committed, and the executor reject. Resume it elsewhere. */
  handOver?: AbortSignal;
  logger?: Logger;
  metadata?: JsonObject;
  /** @internal */
  monitor?: RunMonitor;
  /** @internal */
  standIn?: StandIn;

  /**
   * Stores new entries, all or none. It is awaited before every tool call and model call, and never overlaps itself.
   * When it throws, the run stops where it is and the executor rejects.
   */
  commit?(entries: JournalEntry[], progress: RunProgress): Promise<void>;
}

/** The executor's side of an `ExecutionContext`. */
export class Run implements ExecutionContext {
  readonly runId: string;
  readonly tenantId?: string;
  readonly chatId?: string;
  readonly user?: string;
  readonly variables: JsonObject;
  readonly profile: AgentProfile;

  readonly metadata: JsonObject;
  readonly signal: AbortSignal;
  readonly logger: Logger;
  readonly context: AgentContext;
  readonly draft: Draft;
  readonly journal = new Journal();
  readonly memory: RunMemory;
  readonly children: ChildRunner | undefined;
  iteration: number;
  toolSet: ToolSet;

  readonly #options: RunOptions;
  readonly #timeLimit: TimeLimit;
  #systemPrompt = '';

  #lineup: ModelLineup | undefined;
  #committed: number;
  #committing: Promise<void> = Promise.resolve();

  constructor(
    readonly agent: Agent,
    options: RunOptions & { children?: ChildRunner },
    earlier: readonly JournalEntry[],
  ) {
    const { timeoutSeconds } = agent.profile.limits;
    this.#options = options;
    this.runId = options.runId ?? randomUUID();
    this.tenantId = options.tenantId;
    this.chatId = options.chatId;
    this.user = options.user;
    this.variables = options.variables ?? {};
    for (const entry of earlier) this.journal.add(entry);
    const { responseFormat } = this.journal.brief;
    this.profile = responseFormat
      ? { responseFormat: { ...responseFormat, maxRetries: 2 }, ...agent.profile }
      : agent.profile;
    this.children = options.children ?? agent.children;
    this.toolSet = agent.toolbox.own.withCallers(this.journal.brief);
    this.metadata = { ...options.metadata };
    this.logger = options.logger ?? stderrLogger;
    this.context = options.context ?? new StatelessAgentContext();
    const transforms = agent.pipeline.textTransformers.map(
      (each): TextTransform =>
        (text, final, before) =>
          each.transformText?.(text, this, final, before) ?? text,
    );
    this.draft = new Draft(transforms, (event) => this.context.emit(event));
    this.memory = new RunMemory(this);
    this.#committed = earlier.length;
    this.iteration = this.steps.at(-1)?.iteration ?? 0;
    this.#timeLimit = limitTime(
      options.signal,
      timeoutSeconds,
      () => new AgentError('timeout', `The run took longer than its limit of ${timeoutSeconds} seconds.`),
    );
    this.signal = this.#timeLimit.controller.signal;
    // Every parallel tool call listens.
    setMaxListeners(0, this.signal);
  }

  /** Picks the models that can serve the profile; once the conversation has been read, also that. */
  setOut(systemPrompt: string, history: readonly ChatMessage[]): void {
    const { candidates, toolbox } = this.agent;
    const hasImages = typeof (history.at(-1)?.content ?? '') !== 'string';
    this.#systemPrompt = systemPrompt;
    this.memory.history = history;
    this.#lineup = new ModelLineup(this.profile, candidates, {
      hasTools: toolbox.hasSources || this.toolSet.definitions.length > 0,
      hasHistory: history.length > 1,
      hasImages,
    });
  }

  /** Makes ready to take a step again, or gives what it fails with. */
  async recoverFrom(error: ModelError): Promise<RunError | undefined> {
    if (error.kind === 'bad_request' && this.memory.dropEarlierImages()) return undefined;
    if (error.kind === 'overflow' && (await this.memory.makeRoom())) return undefined;
    const failure = this.lineup.failOver(error);
    if (failure?.code !== 'model_overflow' || this.profile.memory.compaction === 'none') return failure;
    const advice = 'Compaction could not make it fit. Shorten the message, the system prompt or the list of tools.';
    return { ...failure, message: `${failure.message}\n${advice}` };
  }

  /** For the run's `metadata.warnings`, and the log. */
  readonly warn = (warning: string): void => {
    const said = isList(this.metadata.warnings) ? this.metadata.warnings : [];
    if (said.includes(warning) || said.length >= MOST_WARNINGS) return;
    this.metadata.warnings = [...said, warning];
    this.logger.warn({ warning }, 'the run goes on without something');
  };

  get monitor(): RunMonitor | undefined {
    return this.#options.monitor;
  }

  get standIn(): StandIn | undefined {
    return this.#options.standIn;
  }

  get lineup(): ModelLineup {
    if (this.#lineup) return this.#lineup;
    throw new Error('The run ended before it came to a model.');
  }

  get capabilities(): ServedCapabilities {
    return this.lineup.current.served;
  }

  get systemPrompt(): string {
    return this.#lineup?.current.served.systemPrompt === 'none' ? '' : this.#systemPrompt;
  }

  get history(): readonly ChatMessage[] {
    const { history, background } = this.memory;
    const shown = this.#lineup?.current.served.conversation === 'none' ? history.slice(-1) : history;
    if (background.length === 0) return shown;
    return shown.toSpliced(-1, 0, { role: 'user', content: background.join('\n\n'), isBackground: true });
  }

  get tools(): readonly ToolDefinition[] {
    return this.#lineup?.current.served.functionCalling === 'none' ? [] : this.toolSet.definitions;
  }

  get steps(): readonly AgentStep[] {
    return this.journal.steps;
  }

  get visibleSteps(): readonly AgentStep[] {
    return this.memory.steps;
  }

  get modelCalls(): readonly ModelCallRecord[] {
    return this.journal.modelCalls;
  }

  get usage(): Usage {
    return this.journal.usage;
  }

  callModel(request: ModelRequest, reader: ReplyReader = streamAsAnswer): Promise<ModelReply> {
    return this.#call(request, reader, this.lineup.current, true);
  }

  callSummaryModel(request: ModelRequest): Promise<ModelReply> {
    const own = this.agent.summaryModel;
    const serving = own && {
      ...own,
      ...negotiate({ ...this.profile, capabilities: {} }, own.model, { hasTools: false }),
    };
    return this.#call(request, streamNothing, serving ?? this.lineup.current, false);
  }

  async #call(
    original: ModelRequest,
    given: ReplyReader,
    { label, model, served }: Serving,
    isStep: boolean,
  ): Promise<ModelReply> {
    const { pipeline } = this.agent;
    const { request, reply: supplied } = await pipeline.beforeLlm(original, this);
    if (model.notice) this.metadata.notice = model.notice;
    const record = (data: ModelCallRecord): void => {
      const isMeasured = isStep && data.finish !== 'error' && data.finish !== 'cancelled';
      this.journal.add({
        kind: 'model',
        data: isMeasured ? { ...data, gauge: this.memory.measure(data.usage) } : data,
      });
    };
    const reader = served.streaming === 'native' ? given : streamNothing;
    const call = { label, model, reader, record, signal: this.signal, sink: this.draft, monitor: this.monitor };
    const reply = supplied ?? (await callModel({ ...call, request: adaptRequest(request, served) }));
    this.draft.reasoning('', true);
    return pipeline.afterLlm(reply, this);
  }

  addStep(step: NewStep): void {
    this.journal.add({ kind: 'step', data: { ...step, iteration: this.iteration } });
  }

  /** Stores the entries added since the last commit, and only then announces their steps. */
  commit(result?: AgentExecutionResult): Promise<void> {
    return (this.#committing = this.#committing.then(async () => {
      const entries = this.journal.entries.slice(this.#committed);
      if (entries.length === 0 && !result) return;
      this.#committed += entries.length;
      try {
        await this.#options.commit?.(entries, { iterations: this.iteration, usage: this.usage, result });
      } catch (cause) {
        throw new RunInterrupted(`The run could not be saved: ${messageOf(cause)}`, { cause });
      }
      for (const entry of entries)
        if (entry.kind === 'step') this.context.emit({ type: 'step.added', step: entry.data });
    }));
  }

  async handOverIfAsked(): Promise<void> {
    if (!this.#options.handOver?.aborted) return;
    await this.commit();
    throw new RunInterrupted('The run was handed over.');
  }

  /** A steering message is an observation, so that any stepper that shows the model its steps shows this too. */
  async join(messages: readonly Steering[]): Promise<void> {
    if (messages.length === 0) return;
    for (const { content, seq } of messages) {
      const steering = { seq, ...(typeof content !== 'string' && { content }) };
      this.addStep({ type: 'observation', content: textOf(content), status: 'ok', notes: { steering } });
    }
    await this.commit();
  }

  /** Aborts whatever is still at work for this run. */
  stop(reason: unknown): void {
    this.#timeLimit.controller.abort(reason);
  }

  release(): void {
    this.#timeLimit.release();
  }

  toResult(ending: Ending): AgentExecutionResult {
    return {
      answer: null,
      output: null,
      error: null,
      ...ending,
      pending: this.journal.pending,
      steps: this.steps,
      iterations: this.iteration,
      reasoning: this.steps.flatMap((step) => (step.type === 'thought' ? [step.content] : [])).join('\n'),
      usage: this.usage,
      model: this.#lineup?.current.label ?? null,
      capabilities: this.#lineup?.current.served ?? null,
      sources: this.journal.sources,
      metadata: this.metadata,
      journal: this.journal.entries,
    };
  }
}
