export { cache, createReplyStore } from './cache.js';
export { guardrail } from './guardrail.js';
export { logging } from './logging.js';
export { metrics } from './metrics.js';
export { rateLimit } from './rate-limit.js';
export { redact } from './redact.js';
export { retry } from './retry.js';
export type { Judge, Verdict } from './verdicts.js';
