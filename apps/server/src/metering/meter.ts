import { setTimeout as sleep } from 'node:timers/promises';
import { v7 as uuid } from 'uuid';
import { AgentError, NO_USAGE, RunInterrupted, type Usage } from '#core';
import { type Charge, lockBalance, saveCharges, type Scope, throughOutage } from '#store';
import { allow, type Allowance, mostCost, type Need } from './allowance.js';

const PAUSE_MS = { first: 20, longest: 500 };
const MOST_TOKENS = 1_000_000_000;

/** A budget can find this out before the bus tells of it. The work is to be put off, and has not failed. */
export class TenantSuspended extends RunInterrupted {}

/** Whom calls are charged to, within a tenant. */
export interface Payer {
  profile?: string;
  user?: string | null;
}

export interface Ticket extends Partial<Allowance> {
  /** With no usage when the call used nothing. */
  settle(usage: Usage | undefined): void;
}

/** A tenant's own provider can report anything. */
function plausible(count = 0): number {
  return Math.min(Math.max(count, 0), MOST_TOKENS) || 0;
}

/** Counts the model calls of one piece of work, and holds them to the budgets. Without a budget it makes no query. */
export class Meter {
  /** The ids of its reservations, until their settlements are saved. */
  readonly held = new Set<string>();
  readonly #profile: string;
  #unsaved: readonly Charge[] = [];
  user: string | undefined;

  constructor(
    readonly scope: Scope,
    payer: Payer,
    public isBudgeted: boolean,
  ) {
    this.#profile = payer.profile ?? '';
    this.user = payer.user ?? undefined;
  }

  async begin(label: string, need: () => Need, signal: AbortSignal): Promise<Ticket> {
    const id = uuid();
    const allowance = this.isBudgeted ? await this.#reserve(id, need(), signal) : undefined;
    const settle = (usage: Usage | undefined): void => {
      if (usage || allowance) this.#unsaved = [...this.#unsaved, this.#charge(id, label, usage ?? NO_USAGE)];
    };
    return { ...allowance, settle };
  }

  /** Lets `write` store the calls that have ended, together with whatever else it stores. */
  async saveWith<T>(write: (charges: readonly Charge[]) => Promise<T>): Promise<T> {
    const charges = this.#unsaved;
    const result = await write(charges.map((charge) => ({ ...charge, user: this.user ?? '' })));
    this.#unsaved = this.#unsaved.filter((charge) => !charges.includes(charge));
    for (const { id } of charges) this.held.delete(id);
    return result;
  }

  save(): Promise<void> {
    return this.saveWith((charges) => saveCharges(this.scope, charges));
  }

  #charge(id: string, model: string, usage: Usage): Charge {
    return {
      id,
      model,
      profile: this.#profile,
      user: this.user ?? '',
      inputTokens: plausible(usage.inputTokens),
      outputTokens: plausible(usage.outputTokens),
      cachedInputTokens: plausible(usage.cachedInputTokens),
      costUsd: usage.costUsd === null ? null : plausible(usage.costUsd),
    };
  }

  async #reserve(id: string, need: Need, signal: AbortSignal): Promise<Allowance> {
    const attempt = (settled: readonly Charge[]): Promise<Allowance | undefined> =>
      this.scope.transaction(async (tx) => {
        const balance = await lockBalance(tx, this.user, id, settled);
        if (!balance) throw new AgentError('not_found', 'The tenant is gone.');
        if (balance.standing.suspended) throw new TenantSuspended('The tenant is suspended.');
        const allowance = allow(balance, need);
        if (!allowance) return undefined;
        const { outputTokens } = allowance;
        const most = { inputTokens: need.inputTokens, outputTokens, costUsd: mostCost(need, outputTokens) };
        await saveCharges(tx, [{ ...this.#charge(id, need.label, most), isHeld: true }]);
        return allowance;
      });
    for (let pause = PAUSE_MS.first; ; pause = Math.min(pause * 2, PAUSE_MS.longest)) {
      const allowance = await throughOutage(
        () => this.saveWith(attempt),
        () => signal.aborted,
      );
      if (allowance) {
        this.held.add(id);
        return allowance;
      }
      await sleep(pause * (0.5 + Math.random()), undefined, { signal });
    }
  }
}
