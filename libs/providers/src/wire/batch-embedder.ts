import { type Embedder, type Embeddings, type EmbedOptions, estimateTokens, ModelError, withRetries } from '#core';
import type { ProviderConnection } from './connection.js';
import { scrubbed } from './scrub.js';

export interface EmbedderOptions extends ProviderConnection {
  model: string;
  /** Asks for shorter vectors, where the model can give them. */
  dimensions?: number;
}

export interface EmbeddedBatch {
  vectors: Array<ArrayLike<number>>;
  /** Zero when the provider does not tell. */
  tokens: number;
}

/** Splits the texts into requests that the provider takes, and holds its answers to the contract. */
export abstract class BatchEmbedder implements Embedder {
  readonly name: string;

  constructor(
    private readonly connection: EmbedderOptions,
    private readonly batchSize: number,
  ) {
    this.name = connection.model;
  }

  async embed(texts: readonly string[], options: EmbedOptions = {}): Promise<Embeddings> {
    const result: Embeddings = { vectors: [], usage: { inputTokens: 0, outputTokens: 0 } };
    const blank = texts.findIndex((text) => text.trim() === '');
    if (blank >= 0) throw new ModelError('bad_request', `Text ${blank} is blank, and has no embedding.`);
    for (let start = 0; start < texts.length; start += this.batchSize) {
      const batch = texts.slice(start, start + this.batchSize);
      const { vectors, tokens } = await withRetries(
        () => this.embedBatch(batch, options),
        this.connection,
        options.signal,
      ).catch((error: unknown) => {
        options.signal?.throwIfAborted();
        throw scrubbed(error, [this.connection.apiKey], batch);
      });
      const length = (result.vectors[0] ?? vectors[0])?.length;
      if (vectors.length !== batch.length || !length || vectors.some((vector) => vector.length !== length)) {
        throw new ModelError(
          'bad_request',
          `The provider did not give ${batch.length} vectors of one length. Is ${this.name} an embedding model?`,
        );
      }
      result.vectors.push(...vectors.map(toUnitLength));
      result.usage.inputTokens += tokens || estimateTokens(batch.join(' '));
      if (!tokens) result.usage.estimated = true;
      options.onProgress?.(result.usage.inputTokens);
    }
    return result;
  }

  protected abstract embedBatch(texts: string[], options: EmbedOptions): Promise<EmbeddedBatch>;
}

function toUnitLength(values: ArrayLike<number>): Float32Array {
  const vector = Float32Array.from(values);
  const length = Math.sqrt(vector.reduce((sum, value) => sum + value * value, 0));
  return vector.map((value) => value / (length || 1));
}
