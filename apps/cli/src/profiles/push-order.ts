import { isObject, ProfileError, readDefinition } from '#core';

function judgesIn(value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap(judgesIn);
  if (!isObject(value)) return [];
  return typeof value.profile === 'string' ? [value.profile] : Object.values(value).flatMap(judgesIn);
}

/** The sub-agents and guardrail judges that a profile names. What is wrong with a text is for the server to say. */
export function profilesUsedBy(text: string): string[] {
  try {
    const { tools = [], middleware } = readDefinition(text, {});
    const agents = tools.flatMap((tool) => (typeof tool !== 'string' && tool.type === 'agent' ? [tool.profile] : []));
    return [...agents, ...judgesIn(middleware)];
  } catch (error) {
    if (error instanceof ProfileError) return [];
    throw error;
  }
}

/** Each after those that it uses, as far as a circle allows. */
export function inOrderOfUse<Item extends { id: string; uses: readonly string[] }>(items: readonly Item[]): Item[] {
  const unvisited = new Map(items.map((item) => [item.id, item]));
  const visit = (id: string): Item[] => {
    const item = unvisited.get(id);
    unvisited.delete(id);
    return item ? [...item.uses.flatMap(visit), item] : [];
  };
  return items.flatMap(({ id }) => visit(id));
}
