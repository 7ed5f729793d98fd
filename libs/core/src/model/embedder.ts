import type { TokenUsage } from './usage.js';

export interface EmbedOptions {
  /** Some models embed a question otherwise than the passage that answers it. Default `document`. */
  purpose?: 'document' | 'query';
  signal?: AbortSignal;
  /** @internal Gets the tokens so far after each batch, since a later one may fail. */
  onProgress?(inputTokens: number): void;
}

export interface Embeddings {
  /** One for each text, in order, all of one length and scaled to length 1. */
  vectors: Float32Array[];
  usage: TokenUsage;
}

export interface Embedder {
  readonly name: string;
  /** Takes any number of texts. Throws a `ModelError`. */
  embed(texts: readonly string[], options?: EmbedOptions): Promise<Embeddings>;
}
