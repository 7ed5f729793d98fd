/** What a chat's last model call has shown about sizes. It is kept with that call's record. */
export interface Gauge {
  model: string;
  /** Our estimate of the request, and the provider's count of it. */
  estimate: number;
  tokens?: number;
  /** In the units of our estimate: what requests must stay under, since a larger one was refused. */
  ceiling?: number;
}

/** Some servers count only what they had not cached. */
const LEAST_PLAUSIBLE = 0.5;

/**
 * The largest estimate of a request that the provider would count as `tokens`: its last count, plus our estimate of what
 * came since. For a request that is to shrink, the two are taken to be in proportion.
 */
export function estimateFor(tokens: number, gauge: Gauge | undefined): number {
  const { estimate = 0, tokens: counted = 0 } = gauge ?? {};
  if (!(counted > 0 && estimate > 0 && counted >= estimate * LEAST_PLAUSIBLE)) return tokens;
  return tokens >= counted ? estimate + tokens - counted : (tokens * estimate) / counted;
}
