import { AgentError, findNamed, modelReference, type ToolTask, type Usage } from '#core';
import type { TaskContext } from '#knowledge';
import type { TenantSetup } from '../catalog/tenant-setups.js';

type Embedded = { vectors: ReadonlyArray<ArrayLike<number>>; usage?: Usage } | ToolTask;

export type Embed = (
  texts: readonly string[],
  context: TaskContext & { purpose: 'document' | 'query' },
) => Promise<Embedded>;

/** `name` is `<provider>/<model>`, or that of a plugin's embedder. Throws an `AgentError` when the tenant has no such. */
export function embedderOf({ plugins, models }: TenantSetup, name: string): Embed {
  const plugin = plugins.embedders.find((each) => each.name === name);
  if (plugin) return async (texts, context) => plugin.embed(texts, context);
  if (!name.includes('/') && plugins.embedders.length > 0) findNamed('embedder', name, plugins.embedders);
  if (!/^[^/]+\/./.test(name))
    throw new AgentError('invalid_profile', 'must be <provider name>/<model>, such as `openai/text-embedding-3-small`');
  const embedder = models.embedder(modelReference(name));
  return async (texts, { purpose, signal }) => {
    const { vectors, usage } = await embedder.embed(texts, { purpose, signal });
    return { vectors, usage: { ...usage, costUsd: null } };
  };
}
