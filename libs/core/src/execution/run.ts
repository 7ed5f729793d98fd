import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { ServedCapabilities } from '../capabilities/capabilities.js';
import type { AgentContext, ChatMessage } from '../context/agent-context.js';
import { StatelessAgentContext } from '../context/stateless-agent-context.js';
import { RunMemory } from '../memory/run-memory.js';
import { textOf } from '../model/content.js';
import type { ModelReply, ModelRequest, ToolDefinition } from '../model/model.js';
import type { Usage } from '../model/usage.js';
import { type AgentProfile, DEFAULT_FORMAT_RETRIES } from '../profile/profile.js';
import { limitTime, type TimeLimit } from '../support/abortable.js';
import { AgentError, messageOf, RunInterrupted } from '../support/errors.js';
import { isList, type JsonObject } from '../support/json.js';
import { type Logger, stderrLogger } from '../support/logger.js';
import type { ToolSet } from '../tools/tool-set.js';
import { askForStep } from './ask-model.js';
import type { Agent } from './assemble-agent.js';
import type { ChildRunner } from './child-runs.js';
import { Draft, type TextTransform } from './draft.js';
import { type ExecutionContext, type ReplyReader, streamAsAnswer } from './execution-context.js';
import { Journal, type JournalEntry, type ModelCallRecord } from './journal.js';
import { ModelLineup } from './model-lineup.js';
import type { RunMonitor } from './monitor.js';
import type { AgentExecutionResult, Ending } from './result.js';
import type { RunOptions } from './run-options.js';
import type { StandIn } from './stand-in.js';
import type { AgentStep, NewStep, Steering } from './step.js';

const MOST_WARNINGS = 50;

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
      ? { responseFormat: { ...responseFormat, maxRetries: DEFAULT_FORMAT_RETRIES }, ...agent.profile }
      : agent.profile;
    this.children = options.children ?? agent.children;
    this.toolSet = agent.toolbox.own.withBriefedTools(this.journal.brief);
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

  /** Takes the prompt and as much of the conversation as has been read. Throws unless a model can serve them. */
  chooseModels(systemPrompt: string, history: readonly ChatMessage[]): void {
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
    return askForStep(this, request, reader);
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
  async addSteering(messages: readonly Steering[]): Promise<void> {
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
