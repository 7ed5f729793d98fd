import type { DurableEvent, LiveEventView, RunView, StepView } from '#contract';
import type { PendingCall, Usage } from '#core';
import { readCursor } from '#store';
import { type Audience, type Envelope, runFor, stepFor } from '../../events/audience.js';
import type { Speaker, TurnEnd } from './speaker.js';
import { answers, type Turn } from './turns.js';

export interface Manner {
  audience: Audience;
  /** Which waiting calls end the response, for the caller to answer. */
  asks(call: PendingCall): boolean;
}

function since(now: Usage, before: Usage): Usage {
  const more = (part: 'inputTokens' | 'outputTokens' | 'cachedInputTokens' | 'reasoningTokens'): number =>
    (now[part] ?? 0) - (before[part] ?? 0);
  return {
    inputTokens: more('inputTokens'),
    outputTokens: more('outputTokens'),
    cachedInputTokens: more('cachedInputTokens'),
    reasoningTokens: more('reasoningTokens'),
    costUsd: now.costUsd === null ? null : now.costUsd - (before.costUsd ?? 0),
  };
}

/** Turns a run's events into what a protocol can say. Those have no draft to replace, so it tells prose from a retraction. */
export class Narrator {
  /** The text that has been sent since the last call, and the run's draft. They differ after a reset. */
  #sent = '';
  #draft = '';

  constructor(
    private readonly turn: Turn,
    private readonly manner: Manner,
    private readonly speaker: Speaker,
    private readonly clientTools: ReadonlySet<string>,
  ) {}

  /** Gives the turn's end once that is reached. */
  take({ event }: Envelope<DurableEvent | LiveEventView>): TurnEnd | undefined {
    if (event.type === 'text.delta') this.#show(this.#draft + event.text, event.text);
    else if (event.type === 'text.reset') this.#show(event.text);
    else if (event.type === 'reasoning.delta') this.speaker.reasoning?.(event.text);
    else if (event.type === 'step.added')
      this.#onStep(stepFor(this.manner.audience, event.step, this.turn.run.exposeSteps));
    else if (event.type === 'run.finished') return this.#end(event.run, []);
    else if (event.type === 'run.waiting') return this.#onWait(event.run, event.cursor);
    return undefined;
  }

  /** A second attempt that begins as the first did needs no retraction. */
  #show(draft: string, delta?: string): void {
    const wasLevel = this.#draft.length === this.#sent.length;
    this.#draft = draft;
    if (delta === undefined || !wasLevel) {
      if (this.#sent.startsWith(draft)) return;
      if (!draft.startsWith(this.#sent)) this.#retract();
    }
    this.speaker.text?.(delta !== undefined && wasLevel ? delta : draft.slice(this.#sent.length));
    this.#sent = draft;
  }

  #retract(): void {
    this.speaker.retract?.();
    this.#sent = '';
  }

  #onStep({ type, tool, toolCallId: callId, toolInput: input = {}, status = 'ok', content }: StepView): void {
    if (tool === undefined || callId === undefined) return;
    if (type === 'action') this.#sent = this.#draft = '';
    if (this.clientTools.has(tool)) return;
    if (type === 'action') this.speaker.call?.({ callId, tool, input });
    else this.speaker.result?.(callId, status, content ?? status);
  }

  /** A front end cannot send its answers while a call beside them is still open. */
  #onWait(run: RunView, cursor: string): TurnEnd | undefined {
    const { answered, settledThrough = 0, run: row } = this.turn;
    const open = run.pending.filter((call) => !answered.some((answer) => answers(answer, call)));
    const asks = open.filter((call) => this.manner.asks(call));
    const isHeld = open.some((call) => call.kind === 'approval' && !asks.includes(call));
    const isOver = (readCursor(row.chatId, cursor) ?? 0) <= settledThrough;
    return asks.length === 0 || isHeld || isOver ? undefined : this.#end(run, asks);
  }

  #end(run: RunView, asks: PendingCall[]): TurnEnd {
    if (this.#sent !== this.#draft) {
      this.#retract();
      if (this.#draft) this.speaker.text?.(this.#draft);
    }
    const shown = runFor(this.manner.audience, run, this.turn.run.exposeSteps);
    return { run: shown, asks, usage: since(run.usage, this.turn.usageBefore) };
  }
}
