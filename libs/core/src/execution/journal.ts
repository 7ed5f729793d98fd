import type { Passages, Source } from '../memory/background.js';
import type { Gauge } from '../memory/gauge.js';
import { type Compaction, UNCOMPACTED } from '../memory/visible-steps.js';
import type { FinishReason } from '../model/model.js';
import { addUsage, NO_USAGE, type Usage } from '../model/usage.js';
import type { Approval } from '../profile/profile.js';
import type { JsonObject } from '../support/json.js';
import type { Brief } from './brief.js';
import { type ActionStep, type AgentStep, isAction } from './step.js';

export interface ModelCallRecord {
  model: string;
  usage: Usage;
  durationMs: number;
  finish: FinishReason | 'error' | 'cancelled';
  /** @internal */
  gauge?: Gauge;
}

export interface PendingCall {
  callId: string;
  kind: 'approval' | 'client' | 'task';
  tool: string;
  input: JsonObject;
  /** Who may settle an approval. */
  approval?: Approval;
  /** When the call is given up. */
  expiresAt?: string;
  /** When a task is next asked how it stands. */
  checkAt?: string;
  /** On the task that stands for a sub-agent: its run. */
  childRunId?: string;
  /** On a call that a sub-agent waits on: the run that made it. */
  runId?: string;
}

/** A task's state is its tool's own, and is shown to nobody. */
export type PendingEntry = PendingCall & {
  task?: { state: unknown; checks: number; startedAt?: number; surfaced?: PendingCall[] };
};

export type CallResolution =
  | { decision: 'approve'; input?: JsonObject; reason?: string }
  | { decision: 'deny'; reason?: string }
  | { output: unknown };

/** Plain JSON. Everything about a run can be rebuilt from its entries. */
export type JournalEntry =
  | { kind: 'step'; data: AgentStep }
  | { kind: 'model'; data: ModelCallRecord }
  | { kind: 'compaction'; data: Compaction }
  | { kind: 'passages'; data: Passages }
  | { kind: 'brief'; data: Brief }
  | { kind: 'started'; data: { callId: string; input?: JsonObject } }
  | { kind: 'pending'; data: PendingEntry }
  | { kind: 'expiry'; data: { callId: string; expiresAt: string } }
  | { kind: 'resolved'; data: CallResolution & { callId: string } };

/** An action that has no observation yet. */
export interface OpenCall {
  readonly action: ActionStep;
  /** Set once the tool may have taken effect. */
  startedWith?: JsonObject;
  /** When its last start was added here; unset again once it has begun to wait. */
  startedAt?: number;
  pending?: PendingEntry;
  resolution?: CallResolution;
  /** Answers to the calls that its sub-agent waits on. */
  childResolutions?: Record<string, CallResolution>;
}

/** A run's entries, and the state that follows from them. */
export class Journal {
  readonly entries: JournalEntry[] = [];
  readonly steps: AgentStep[] = [];
  readonly modelCalls: ModelCallRecord[] = [];
  readonly openCalls = new Map<string, OpenCall>();
  usage: Usage = NO_USAGE;
  compaction = UNCOMPACTED;
  passages: Passages | undefined;
  brief: Brief = {};

  add(entry: JournalEntry): void {
    this.entries.push(entry);
    switch (entry.kind) {
      case 'step':
        this.#addStep(entry.data);
        break;
      case 'model':
        this.modelCalls.push(entry.data);
        this.usage = addUsage(this.usage, entry.data.usage);
        break;
      case 'compaction':
        this.compaction = entry.data;
        break;
      case 'passages':
        this.passages = entry.data;
        break;
      case 'brief':
        this.brief = entry.data;
        break;
      default:
        this.#addToCall(entry);
    }
  }

  #addToCall(entry: Extract<JournalEntry, { data: { callId: string } }>): void {
    const call = this.openCalls.get(entry.data.callId);
    if (!call) {
      if (entry.kind === 'resolved') this.#resolveSurfaced(entry.data);
    } else if (entry.kind === 'started') {
      call.startedWith = entry.data.input ?? call.action.toolInput;
      call.startedAt = Date.now();
    } else if (entry.kind === 'resolved') {
      call.resolution = entry.data;
    } else if (entry.kind === 'expiry') {
      call.pending &&= { ...call.pending, expiresAt: entry.data.expiresAt };
    } else {
      call.pending = entry.data;
      call.resolution = call.childResolutions = call.startedAt = undefined;
    }
  }

  #resolveSurfaced({ callId, ...resolution }: CallResolution & { callId: string }): void {
    for (const call of this.openCalls.values()) {
      if (call.pending?.task?.surfaced?.some((each) => each.callId === callId))
        call.childResolutions = { ...call.childResolutions, [callId]: resolution };
    }
  }

  #addStep(step: AgentStep): void {
    this.steps.push(step);
    if (step.usage) this.usage = addUsage(this.usage, step.usage);
    if (isAction(step)) this.openCalls.set(step.toolCallId, { action: step });
    else if (step.toolCallId !== undefined) this.openCalls.delete(step.toolCallId);
  }

  /** The passages that the model has been shown, each once. */
  get sources(): Source[] {
    const all = [...(this.passages?.sources ?? []), ...this.steps.flatMap(({ sources = [] }) => sources)];
    return [...new Map(all.map((source) => [`${source.blockId} ${source.start} ${source.end}`, source])).values()];
  }

  /** The calls that wait for someone, with those of sub-agents ahead of the sub-agents themselves. */
  get pending(): PendingCall[] {
    const waiting = [...this.openCalls.values()].flatMap(({ pending, resolution }) =>
      pending && !resolution ? [pending] : [],
    );
    return [...waiting.flatMap(({ task }) => task?.surfaced ?? []), ...waiting.map(({ task: _, ...shown }) => shown)];
  }
}
