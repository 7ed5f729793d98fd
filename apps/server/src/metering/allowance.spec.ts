import fc from 'fast-check';
import { allow, mostCost } from './allowance.js';

it('never allows a call that could take what is spent and held past a budget', () => {
  const count = fc.nat(20_000);
  const amount = fc.record({ tokens: count, usd: count.map((cents) => cents / 100) });
  const spending = fc.record({ spent: amount, held: amount });
  const limits = fc.record({ tokensPerMonth: fc.option(fc.nat(90_000)), usdPerMonth: fc.option(fc.nat(900)) });
  const balance = fc.record({ standing: fc.record({ limits, userLimits: limits }), tenant: spending, user: spending });
  const price = ({ inputTokens, outputTokens, cacheWriteTokens = 0 }) =>
    (inputTokens + cacheWriteTokens / 4 + 5 * outputTokens) / 1000;
  const need = fc
    .record({ inputTokens: count, outputTokens: count, isDefault: fc.boolean() })
    .map((tokens) => ({ ...tokens, label: 'a/b', price }));
  const outcomes = new Set();
  const overshoots = (given, wanted, { outputTokens }) =>
    [
      [given.standing.limits, given.tenant],
      [given.standing.userLimits, given.user],
    ].some(
      ([{ tokensPerMonth, usdPerMonth }, { spent, held }]) =>
        spent.tokens + held.tokens + wanted.inputTokens + outputTokens > (tokensPerMonth ?? Infinity) ||
        spent.usd + held.usd + mostCost(wanted, outputTokens) > (usdPerMonth ?? Infinity) + 1e-9,
    );
  const outcomeOf = (given, wanted) => {
    try {
      const allowance = allow(given, wanted);
      if (!allowance) return 'waits';
      return overshoots(given, wanted, allowance) ? 'overshoots' : allowance.shortfall ? 'lowered' : 'whole';
    } catch (error) {
      return error.code;
    }
  };
  for (const sample of fc.sample(fc.tuple(balance, need), { seed: 1, numRuns: 2000 }))
    outcomes.add(outcomeOf(...sample));
  expect(outcomes).toEqual(new Set(['whole', 'lowered', 'waits', 'budget_exceeded']));
});
