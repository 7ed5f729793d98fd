import {
  AgentError,
  type AgentExecutor,
  type AgentProfile,
  describeUnknown,
  MAX_SUB_AGENT_DEPTH,
  TOO_DEEP,
} from '#core';
import { McpPool } from '#tools';
import { buildExecutor, type BuildOptions } from './build-executor.js';
import { LocalChildren } from './local-children.js';

export interface CreateExecutorOptions extends BuildOptions {
  /** The profiles that serve as sub-agents or give a guardrail's verdict, by id. They get these same options. */
  profiles?: Readonly<Record<string, AgentProfile>>;
}

/** An executor with exactly what the profile lists, picked from the built-in and the given extensions. */
export function createExecutor(profile: AgentProfile, options: CreateExecutorOptions): AgentExecutor {
  const profiles = new Map(Object.entries(options.profiles ?? {}));
  const pool = new McpPool();
  const shared = {
    tenant: '',
    pool: (): McpPool => pool,
    close: (): Promise<void> => pool.close(),
    descriptions: new Map([...profiles].map(([id, { description }]) => [id, description])),
    findProfile: async (id: string): Promise<AgentProfile | undefined> => profiles.get(id),
  };
  const profileOf = (id: string): AgentProfile => {
    const found = profiles.get(id);
    if (found) return found;
    throw new AgentError(
      'invalid_profile',
      `${describeUnknown('profile', id, [...profiles.keys()])}. Give it in \`profiles\`.`,
    );
  };
  const build = (built: AgentProfile, depth: number): AgentExecutor => {
    for (const spec of built.tools) if (spec.type === 'agent') profileOf(spec.profile);
    const below = new Map<string, AgentExecutor>();
    const children = new LocalChildren((id) => {
      if (depth === MAX_SUB_AGENT_DEPTH) throw new AgentError('too_deep', TOO_DEEP);
      const executor = below.get(id) ?? build(profileOf(id), depth + 1);
      below.set(id, executor);
      return executor;
    });
    return buildExecutor(built, options, { ...shared, children });
  };
  return build(profile, 0);
}
