import { AgentError, AgentExecutor, type AgentExecutorOptions, type AgentProfile, consult, excerpt } from '#core';
import type { Judge, Verdict } from '#middleware';

const VERDICT = {
  name: 'verdict',
  maxRetries: 1,
  schema: {
    type: 'object',
    properties: {
      reason: { type: 'string', description: 'One sentence.' },
      allowed: { type: 'boolean', description: 'Whether the text that you were given may pass.' },
    },
    required: ['allowed'],
  },
};

/** For a profile that is only asked what it makes of a text. It may be asked again after a crash, so it can do nothing. */
export function withoutMeans(profile: AgentProfile): AgentProfile {
  const memory = { contextTokens: profile.memory.contextTokens, compaction: 'none' } as const;
  return {
    ...profile,
    stepper: 'function-calling',
    tools: [],
    skills: [],
    middleware: [],
    knowledge: undefined,
    memory,
  };
}

export function profileJudge(
  find: (id: string, signal: AbortSignal) => Promise<AgentProfile | undefined>,
  models: Pick<AgentExecutorOptions, 'model' | 'router'>,
): Judge {
  return async (id, content, run) => {
    const found = await find(id, run.signal);
    if (!found) throw new AgentError('guardrail_failed', `The guardrail's profile \`${id}\` has no live version.`);
    const profile = { ...withoutMeans(found), responseFormat: VERDICT };
    const { output, error } = await consult(new AgentExecutor({ ...models, profile }), content, run);
    const { allowed, reason = '' } = (output ?? {}) as Partial<Verdict>;
    if (allowed !== undefined) return { allowed, reason: excerpt(reason, 500) };
    throw new AgentError(
      'guardrail_failed',
      `The guardrail's profile \`${id}\` gave no verdict${error ? `: ${error.message}` : '.'}`,
    );
  };
}
