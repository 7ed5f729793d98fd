import type { JsonObject, ToolTask } from '#core';
import type { NewTag } from './tags.js';

// What a plugin implements. Each may answer with a `ToolTask`, and is then asked again as a tool would be.

export interface TaskContext {
  readonly tenantId: string;
  readonly signal: AbortSignal;
  /** The same for every attempt at this piece of work, and for no other. */
  readonly idempotencyKey: string;
  /** True when it has returned a task and is only asked how that stands. It must start nothing then. */
  readonly statusCheck: boolean;
  /** On a status check, the `state` that it last returned. */
  readonly state?: unknown;
}

type Eventually<Result> = Result | ToolTask | Promise<Result | ToolTask>;

export interface UploadedFile {
  name: string;
  /** As the uploader declared it, with its parameters; empty when that said nothing. */
  mediaType: string;
  bytes: Uint8Array;
}

export interface NewBlock {
  text: string;
  tags?: NewTag[];
}

export interface ImportedFile {
  blocks: NewBlock[];
  tags?: NewTag[];
}

export interface Importer {
  readonly name: string;
  /** It takes the files that have one of these, ahead of the built-in importers. Extensions have no dot. */
  readonly extensions?: readonly string[];
  readonly mediaTypes?: readonly string[];
  import(file: UploadedFile, context: TaskContext): Eventually<ImportedFile>;
}

export interface Tagger {
  readonly name: string;
  /** For what a collection lists beside the tagger's `type`. */
  readonly optionsSchema?: JsonObject;
  /** How many blocks it gets at once. Default 64. */
  readonly batchSize?: number;
  /** Gives a list of tags for each text. */
  tag(texts: readonly string[], options: JsonObject, context: TaskContext): Eventually<NewTag[][]>;
}

export interface EmbedderPlugin {
  readonly name: string;
  /** In US dollars for a million tokens. A tenant with a dollar budget cannot use one that has none. */
  readonly price?: number;
  /** Gives a vector for each text, all of one length. */
  embed(
    texts: readonly string[],
    context: TaskContext & { purpose: 'document' | 'query' },
  ): Eventually<{ vectors: ReadonlyArray<ArrayLike<number>> }>;
}

export function isTask(result: unknown): result is ToolTask {
  return typeof result === 'object' && result !== null && 'running' in result && result.running === true;
}
