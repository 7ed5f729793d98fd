import { AgentError, findNamed, modelReference, type ToolTask, type Usage } from '#core';
import type { EmbedderPlugin, TaskContext } from '#knowledge';
import type { TenantSetup } from '../catalog/tenant-setups.js';
import type { CallMonitor } from '../metering/call-monitor.js';

type Embedded = ToolTask | { vectors: ReadonlyArray<ArrayLike<number>>; usage?: Usage };

export type Embed = (
  texts: readonly string[],
  context: TaskContext & { purpose: 'document' | 'query' },
  monitor: CallMonitor,
) => Promise<Embedded>;

function fromPlugin(plugin: EmbedderPlugin): Embed {
  const { name: label, price: perMillion } = plugin;
  const price = ({ inputTokens }: { inputTokens: number }): number | null =>
    perMillion === undefined ? null : (inputTokens * perMillion) / 1_000_000;
  return async (texts, context, monitor) =>
    context.statusCheck
      ? plugin.embed(texts, context)
      : monitor.embedding({ label, price, protocol: 'plugin', texts, signal: context.signal }, async () =>
          plugin.embed(texts, context),
        );
}

/** `name` is `<provider>/<model>`, or that of a plugin's embedder. Throws an `AgentError` when the tenant has no such. */
export function embedderOf({ plugins, models }: TenantSetup, name: string): Embed {
  const plugin = plugins.embedders.find((each) => each.name === name);
  if (plugin) return fromPlugin(plugin);
  if (!name.includes('/') && plugins.embedders.length > 0) findNamed('embedder', name, plugins.embedders);
  if (!/^[^/]+\/./.test(name))
    throw new AgentError('invalid_profile', 'must be <provider name>/<model>, such as `openai/text-embedding-3-small`');
  const embedder = models.embedder(modelReference(name));
  // Prices go by provider and name, whatever the model is for.
  const priced = models.model(modelReference(name));
  return (texts, { purpose, signal }, monitor) =>
    monitor.embedding(
      { label: name, price: (usage) => priced.price?.(usage) ?? null, protocol: priced.protocol, texts, signal },
      (onProgress) => embedder.embed(texts, { purpose, signal, onProgress }),
    );
}
