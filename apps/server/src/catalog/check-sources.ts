import type { AgentExecutor, AgentProfile, Problem } from '#core';

/** Asks the profile's MCP servers and OpenAPI documents for their tools. One that is only down is a warning. */
export async function checkSources(
  profile: AgentProfile,
  executor: AgentExecutor,
): Promise<{ problems: Problem[]; warnings: string[] }> {
  const { warnings } = await executor.openTools({ variables: {} });
  const problems = warnings.flatMap(({ source, reason, mistake }): Problem[] => {
    const index = profile.tools.findIndex(({ name }) => name === source);
    return mistake ? [{ path: ['tools', index, ...(mistake.key ? [mistake.key] : [])], message: reason }] : [];
  });
  return { problems, warnings: warnings.map(({ message }) => message) };
}
