import type { UserLimits } from '#contract';
import { AgentError, estimateTokens, estimateUsage, type Model, type ModelRequest, type TokenUsage } from '#core';
import type { Balance, Spending } from '#store';

/** A budget holds as long as a provider counts no more than our estimate times this, plus the overheads. */
const INPUT_MARGIN = 1.4;
const OVERHEAD = { request: 32, message: 16, tools: 64, claudeTools: 600 };
const DEFAULT_OUTPUT = 8192;
const DEFAULT_REASONING_OUTPUT = 32_768;
/** A call that names no length gets this share of what is left, so that others can be made beside it. */
const DEFAULT_SHARE = { part: 1 / 8, least: 1024 };
/** With less room than this, a reply is not worth starting. */
const LEAST_OUTPUT = 32;
const MILLION = 1_000_000;

/** The most that a call can use. */
export interface Need {
  label: string;
  inputTokens: number;
  outputTokens: number;
  /** The output is our default, and not the profile's `maxTokens`. */
  isDefault?: boolean;
  price(this: void, usage: TokenUsage): number | null;
}

export function inputBound(estimate: number): number {
  return Math.ceil(estimate * INPUT_MARGIN) + OVERHEAD.request;
}

export function needOf(label: string, model: Model, request: ModelRequest): Need {
  const { messages, tools = [], responseFormat, generation: { maxTokens, reasoning = 'none' } = {} } = request;
  const replays = messages.flatMap((message) => (message.role === 'assistant' && message.replay) || []);
  const estimate = estimateUsage(request, '').inputTokens + estimateTokens(JSON.stringify([responseFormat, replays]));
  const forTools = tools.length === 0 ? 0 : /claude/i.test(label) ? OVERHEAD.claudeTools : OVERHEAD.tools;
  const inputTokens = inputBound(estimate) + messages.length * OVERHEAD.message + forTools;
  const { contextWindow = Infinity } = model;
  const room = Math.max(contextWindow - inputTokens, Math.ceil(contextWindow / 8));
  const outputTokens = maxTokens ?? Math.min(reasoning === 'none' ? DEFAULT_OUTPUT : DEFAULT_REASONING_OUTPUT, room);
  return {
    label,
    inputTokens,
    outputTokens,
    isDefault: maxTokens === undefined,
    price: (usage) => model.price?.(usage) ?? null,
  };
}

/** Writing the whole prompt to a cache can cost more than sending it. */
export function mostCost({ inputTokens, price }: Need, outputTokens: number): number | null {
  const plain = price({ inputTokens, outputTokens });
  return plain === null
    ? null
    : Math.max(plain, price({ inputTokens, outputTokens, cacheWriteTokens: inputTokens }) ?? 0);
}

interface Room {
  /** The output tokens that can be paid for now, and once all reservations are gone. */
  now: number;
  later: number;
  budget: string;
}

function roomsIn(
  whose: string,
  { tokensPerMonth, usdPerMonth }: UserLimits,
  { spent, held }: Spending,
  need: Need,
): Room[] {
  const rooms: Room[] = [];
  if (typeof tokensPerMonth === 'number') {
    const later = tokensPerMonth - spent.tokens - need.inputTokens;
    rooms.push({ now: later - held.tokens, later, budget: `${whose} budget of ${tokensPerMonth} tokens a month` });
  }
  if (typeof usdPerMonth === 'number') {
    const fixed = mostCost(need, 0);
    const perToken = ((mostCost(need, MILLION) ?? 0) - (fixed ?? 0)) / MILLION;
    const paidBy = (usd: number): number =>
      usd < (fixed ?? 0) ? -1 : perToken > 0 ? Math.floor((usd - (fixed ?? 0)) / perToken) : Infinity;
    const left = usdPerMonth - spent.usd;
    rooms.push({
      now: paidBy(left - held.usd),
      later: paidBy(left),
      budget: `${whose} budget of $${usdPerMonth} a month`,
    });
  }
  return rooms;
}

function roomsFor({ standing: { limits, userLimits }, tenant, user }: Balance, need: Need): Room[] {
  return [...roomsIn("The tenant's", limits, tenant, need), ...roomsIn("This user's", userLimits ?? {}, user, need)];
}

function exceeded(budget: string, when = 'has too little left for another model call'): AgentError {
  return new AgentError('budget_exceeded', `${budget} ${when}.`);
}

/** Why the call could not be made even if no other were under way. */
export function refusalOf(balance: Balance, need: Need): AgentError | undefined {
  const short = roomsFor(balance, need).find(({ later }) => later < Math.min(need.outputTokens, LEAST_OUTPUT));
  return short && exceeded(short.budget);
}

export interface Allowance {
  outputTokens: number;
  /** Set when that is less than the call wanted: what a reply that needs more fails with. */
  shortfall?: AgentError;
}

/** Undefined when calls under way hold what it needs, so that it must wait to see how much they use. Throws when it cannot be made. */
export function allow(balance: Balance, need: Need): Allowance | undefined {
  const { limits, userLimits } = balance.standing;
  if (typeof (limits.usdPerMonth ?? userLimits?.usdPerMonth) === 'number' && mostCost(need, 0) === null) {
    throw new AgentError(
      'price_unknown',
      `There is a budget in dollars, and the price of ${need.label} is not known. Set it on its provider, in dollars for a million tokens: ` +
        '`price: { input, output }`, or `models: { <name>: { price } }`.',
    );
  }
  const refusal = refusalOf(balance, need);
  if (refusal) throw refusal;
  const rooms = roomsFor(balance, need);
  const [tightest] = rooms.toSorted((a, b) => (a.later < b.later ? -1 : 1));
  if (!tightest) return { outputTokens: need.outputTokens };
  const share = need.isDefault
    ? Math.max(DEFAULT_SHARE.least, Math.floor(tightest.later * DEFAULT_SHARE.part))
    : Infinity;
  const outputTokens = Math.min(need.outputTokens, tightest.later, share);
  if (rooms.some(({ now }) => now < outputTokens)) return undefined;
  if (outputTokens === need.outputTokens) return { outputTokens };
  const advice = outputTokens < tightest.later ? '. Set `generation.maxTokens` to let one reply take more of it' : '';
  return {
    outputTokens,
    shortfall: exceeded(tightest.budget, `left this reply ${outputTokens} tokens, which were too few${advice}`),
  };
}
