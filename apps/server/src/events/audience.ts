import type { DurableEvent, LiveEventView, RunView, StepView } from '#contract';

// What the holder of a user token may see. A tenant key sees everything.

export type Audience = 'tenant' | 'user';

export function runFor(audience: Audience, run: RunView, exposeSteps: boolean): RunView {
  if (audience === 'tenant') return run;
  const { error, pending, metadata, sources, model: _, ...rest } = run;
  return {
    ...rest,
    ...(exposeSteps && sources && { sources }),
    error: error && { code: error.code, message: 'The run failed.' },
    pending: pending.filter(({ kind, approval }) => kind === 'client' || approval === 'user'),
    metadata: metadata.notice === undefined ? {} : { notice: metadata.notice },
  };
}

export function stepFor(audience: Audience, step: StepView, exposeSteps: boolean): StepView {
  if (audience === 'tenant') return step;
  const { seq, type, tool, toolCallId, status, createdAt } = step;
  return exposeSteps ? { ...step, toolData: undefined } : { seq, type, tool, toolCallId, status, createdAt };
}

/** An event on its way out. It is serialised once for each audience, however many watch. */
export class Envelope<Event extends DurableEvent | LiveEventView = DurableEvent | LiveEventView> {
  readonly #json: Partial<Record<Audience, string>> = {};

  constructor(
    readonly event: Event,
    readonly exposeSteps: boolean,
  ) {}

  /** Empty when the audience may not see the event. */
  jsonFor(audience: Audience): string {
    return (this.#json[audience] ??= JSON.stringify(this.#viewFor(audience)) ?? '');
  }

  #viewFor(audience: Audience): DurableEvent | LiveEventView | undefined {
    const event: DurableEvent | LiveEventView = this.event;
    if ('run' in event) return { ...event, run: runFor(audience, event.run, this.exposeSteps) };
    if ('step' in event) return { ...event, step: stepFor(audience, event.step, this.exposeSteps) };
    const isInner = event.type === 'reasoning.delta' || event.type === 'tool.progress';
    return isInner && audience === 'user' && !this.exposeSteps ? undefined : event;
  }
}
