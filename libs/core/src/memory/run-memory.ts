import { withImagesAsNotes } from '../capabilities/adapt-request.js';
import type { ChatMessage } from '../context/agent-context.js';
import type { Run } from '../execution/run.js';
import type { AgentStep } from '../execution/step.js';
import { textOf } from '../model/content.js';
import type { ToolDefinition } from '../model/model.js';
import { estimateTokens, type TokenUsage } from '../model/usage.js';
import { abortable } from '../support/abortable.js';
import { withinTokens } from './compose-history.js';
import { estimateFor, type Gauge } from './gauge.js';
import { tokensIn } from './history-window.js';
import { MOST_PARTS, summarize, type SummaryLimits } from './summarize.js';
import { type Compaction, describeCalls, stepTokens, visibleSteps } from './visible-steps.js';

// Sizes here are in the units of our estimate. The gauge turns a provider's tokens into those.

/** The rest of a model's window is for the prompt, the tools, the run's own steps and the reply. */
const HISTORY_SHARE = 0.6;
/** Compaction goes well below the limit, so that the next steps need none and a provider's cache stays of use. */
const TARGET_SHARE = 0.7;
const USUAL_REPLY_TOKENS = 4096;
const LEAST_PART_TOKENS = 2000;
const SHORTEST_CUT = 100;
const RESULT_LENGTH = 2000;
const MOST_OVERFLOW_RETRIES = 4;

const toolSizes = new WeakMap<readonly ToolDefinition[], number>();

/** Keeps what a run shows its model within the limits. It changes nothing that is stored. */
export class RunMemory {
  /** It ends with the request. */
  history: readonly ChatMessage[] = [];
  /** Passages and earlier tool results, shown just before the request. */
  background: string[] = [];
  #gauge: Gauge | undefined;
  #overflows = 0;
  /** The size of the request that is being made. */
  #sent = 0;

  constructor(private readonly run: Run) {
    this.#gauge = run.journal.modelCalls.findLast(({ gauge }) => gauge)?.gauge ?? run.context.gauge;
  }

  get steps(): readonly AgentStep[] {
    return visibleSteps(this.run.steps, this.run.journal.compaction);
  }

  /** The most that the conversation may take at the start of a run. */
  get historyTokens(): number {
    const { contextWindow = Infinity } = this.run.lineup.current.model;
    const { wanted, possible } = this.#limits();
    return Math.max(
      1,
      Math.floor(Math.min(wanted, possible * 0.8, estimateFor(contextWindow * HISTORY_SHARE, this.#ownGauge))),
    );
  }

  /** `check` sees the newest messages before a summary is bought. */
  async loadHistory(
    tokens: number,
    summarises = true,
    check?: (recent: readonly ChatMessage[]) => void,
  ): Promise<void> {
    const { run } = this;
    const { memory } = run.profile;
    const limits = this.#summaryLimits(tokens);
    const compaction = memory.compaction === 'summarize' && !summarises ? 'drop' : memory.compaction;
    const isUnused = run.capabilities.conversation === 'none';
    const history = run.context.history({
      ...memory,
      contextTokens: isUnused ? 1 : tokens,
      compaction: isUnused ? 'drop' : compaction,
      transcriptTokens: limits.partTokens * MOST_PARTS,
      selection: isUnused ? undefined : run.agent.selection,
      run,
      summarize(transcript, recent) {
        check?.(recent);
        return summarize(transcript, limits, run);
      },
    });
    this.history = await abortable(history, run.signal);
  }

  /** An image of an earlier turn may have expired, or be more than this model takes. False if there is none. */
  dropEarlierImages(): boolean {
    const earlier = this.history.slice(0, -1);
    if (earlier.every(({ content }) => typeof content === 'string')) return false;
    const described = earlier.map((message) =>
      message.role === 'user' ? { ...message, content: withImagesAsNotes(message.content) } : message,
    );
    this.history = [...described, ...this.history.slice(-1)];
    return true;
  }

  /** Before each step. `contextTokens` never cuts the results that the model has just asked for; its window may. */
  async fit(): Promise<void> {
    const { wanted, possible } = this.#limits();
    const counted = (): number => this.#size() - Math.max(0, this.#latestSize() - wanted / 2);
    if (this.run.profile.memory.compaction !== 'none') {
      if (this.#size() > possible) await this.#compact(possible * TARGET_SHARE, () => this.#size(), true);
      else if (this.run.steps.length > 0 && counted() > wanted)
        await this.#compact(wanted * TARGET_SHARE, counted, false);
    }
    this.#sent = this.#overhead() + this.#size();
  }

  /** After the provider has refused a request as too long. False when there is nothing more to try. */
  async makeRoom(): Promise<boolean> {
    if (this.run.profile.memory.compaction === 'none' || this.#overflows === MOST_OVERFLOW_RETRIES) return false;
    const refused = this.#sent;
    const overhead = this.#overhead();
    const ceiling = overhead + (refused - overhead) * (this.#overflows === 0 ? 0.8 : 0.5);
    this.#gauge = { estimate: 0, ...this.#ownGauge, model: this.run.lineup.current.label, ceiling };
    await this.fit();
    if (this.#sent >= refused) return false;
    this.#overflows++;
    return true;
  }

  /** For the record of a step's call that the provider has answered. */
  measure(usage: TokenUsage): Gauge {
    const { ceiling } = this.#ownGauge ?? {};
    this.#overflows = 0;
    this.#gauge = {
      model: this.run.lineup.current.label,
      estimate: this.#sent,
      ...(!usage.estimated && { tokens: usage.inputTokens }),
      ...(ceiling && { ceiling: Math.ceil(Math.max(ceiling, this.#sent)) }),
    };
    return (this.run.context.gauge = this.#gauge);
  }

  get #ownGauge(): Gauge | undefined {
    return this.#gauge?.model === this.run.lineup.current.label ? this.#gauge : undefined;
  }

  #overhead(): number {
    const { tools, systemPrompt } = this.run;
    const toolSize = toolSizes.get(tools) ?? (tools.length > 0 ? estimateTokens(JSON.stringify(tools)) : 0);
    toolSizes.set(tools, toolSize);
    return toolSize + estimateTokens(systemPrompt);
  }

  /** Of the conversation with the run's steps: what the profile wants, and what the model can take. */
  #limits(): { wanted: number; possible: number } {
    const { memory, generation } = this.run.profile;
    const { contextWindow = Infinity } = this.run.lineup.current.model;
    const gauge = this.#ownGauge;
    const overhead = this.#overhead();
    const reply = Math.min(generation.maxTokens ?? Math.min(USUAL_REPLY_TOKENS, contextWindow / 8), contextWindow / 2);
    const window = estimateFor(contextWindow * 0.95 - reply, gauge);
    return {
      wanted: Math.max(1, estimateFor(memory.contextTokens + overhead, gauge) - overhead),
      possible: Math.max(1, Math.min(window, gauge?.ceiling ?? Infinity) - overhead),
    };
  }

  #summaryLimits(contextTokens: number): SummaryLimits {
    const { summaryModel } = this.run.agent;
    const { contextWindow = Infinity } = (summaryModel ?? this.run.lineup.current).model;
    const ceiling = summaryModel ? Infinity : (this.#ownGauge?.ceiling ?? Infinity);
    const wanted = Math.max(LEAST_PART_TOKENS, this.run.profile.memory.contextTokens);
    return { contextTokens, partTokens: Math.min(wanted, contextWindow * HISTORY_SHARE, ceiling * 0.9) };
  }

  #size(): number {
    return tokensIn(this.run.history) + stepTokens(this.steps);
  }

  #latestSize(): number {
    const latest = this.run.steps.at(-1)?.iteration;
    return stepTokens(this.steps.filter(({ iteration }) => iteration === latest));
  }

  /** Each tier is used only as far as those before it were not enough. */
  async #compact(target: number, size: () => number, isHard: boolean): Promise<void> {
    const { run } = this;
    const { journal } = run;
    const before = journal.compaction;
    const latest = run.steps.at(-1)?.iteration ?? 0;
    const change = (part: Partial<Compaction>): void => void (journal.compaction = { ...journal.compaction, ...part });
    const advance = (key: 'shortened' | 'dropped'): void => {
      while (size() > target && journal.compaction[key] < latest - 1) change({ [key]: journal.compaction[key] + 1 });
    };

    advance('shortened');
    if (size() > target && this.history.length > 1) {
      const request = tokensIn(this.history.slice(-1));
      // One oversized message or result must not cost the chat its detail for good, so it buys no summary.
      const isOversized = request + this.#latestSize() > target;
      const room = Math.max(tokensIn(this.history) - (size() - target), isOversized ? 1 : target / 4);
      if (room < tokensIn(this.history)) await this.loadHistory(Math.floor(room), !isOversized);
    }
    advance('dropped');
    if (journal.compaction.dropped > before.dropped) change({ summary: await this.#summariseSteps(before, target) });
    if (isHard) {
      const longest = Math.max(
        0,
        ...run.steps
          .filter(({ iteration }) => iteration === latest)
          .map(({ content, toolInput }) => content.length + JSON.stringify(toolInput ?? '').length),
      );
      if (size() > target) this.background = this.background.map((text) => withinTokens(text, target / 8));
      for (
        let length = journal.compaction.cut?.iteration === latest ? journal.compaction.cut.length : longest;
        size() > target && length > SHORTEST_CUT;
      ) {
        length = Math.floor(length * 0.8);
        change({ cut: { iteration: latest, length } });
      }
    }
    if (journal.compaction !== before) journal.add({ kind: 'compaction', data: journal.compaction });
    await run.commit();
  }

  async #summariseSteps({ dropped: from, summary }: Compaction, target: number): Promise<string | undefined> {
    const { run } = this;
    if (run.profile.memory.compaction !== 'summarize') return undefined;
    const steps = run.steps.filter(
      ({ iteration }) => iteration > (summary ? from : 0) && iteration <= run.journal.compaction.dropped,
    );
    const limits = this.#summaryLimits(target);
    const length = Math.max(SHORTEST_CUT, Math.min(RESULT_LENGTH, Math.floor((limits.partTokens * 2) / steps.length)));
    const request = withinTokens(textOf(this.history.at(-1)?.content ?? ''), limits.partTokens / 8);
    const work = [summary ?? [], describeCalls(steps, length)].flat().join('\n');
    const room = Math.max(target / 4, 100);
    // In a tight window a step is dropped at every turn, and that must not cost a call each time.
    if (estimateTokens(work) <= room) return work;
    const text = await summarize(`user: ${request}\n\nassistant, with its tools:\n${work}`, limits, run);
    return text && withinTokens(text, room);
  }
}
