import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Classifier, type ClassifierModel } from '#knowledge';
import { Database, findCheckpoint, readModel } from '#store';

const CACHED_MODELS = 32;

export interface LoadedCheckpoint {
  name: string;
  kind: string;
  classifier: Classifier;
}

/** Trained checkpoints, ready to use. One never changes, so none that is cached is stale. */
@Injectable()
export class Classifiers {
  readonly #loaded = new LRUCache<string, Classifier>({ max: CACHED_MODELS });

  constructor(private readonly database: Database) {}

  /** Undefined unless it is ready. Without a name, the default checkpoint. */
  async load(tenantId: string, classifierName: string, name?: string): Promise<LoadedCheckpoint | undefined> {
    const scope = this.database.tenant(tenantId);
    const checkpoint = await findCheckpoint(scope, classifierName, name);
    if (!checkpoint) return undefined;
    const key = `${tenantId} ${checkpoint.id}`;
    const cached = this.#loaded.get(key);
    const model = cached ? undefined : ((await readModel(scope, checkpoint.id)) as ClassifierModel | undefined);
    const classifier = cached ?? (model && new Classifier(model));
    this.#loaded.set(key, classifier);
    return classifier && { ...checkpoint, classifier };
  }
}
