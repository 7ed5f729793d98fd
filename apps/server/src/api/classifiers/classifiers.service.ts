import { Injectable } from '@nestjs/common';
import type { CheckpointRequest, CheckpointView, Classification, ClassifierView, Page } from '#contract';
import {
  Database,
  deleteCheckpoint,
  deleteClassifier,
  findClassifier,
  listClassifiers,
  lockClassifier,
  setDefaultCheckpoint,
  startTraining,
} from '#store';
import { Bus } from '../../events/bus.js';
import { Classifiers } from '../../knowledge/classifiers.js';
import { ApiError, found, invalid, notFound } from '../http/api-error.js';
import { type Idempotency, once } from '../http/idempotency.js';
import { type PageQuery, toPage } from '../http/paging.js';

const MAX_CHECKPOINTS = 50;

export function checkpointOf({ checkpoints }: ClassifierView, name: string): CheckpointView {
  return found(
    checkpoints.find((each) => each.name === name),
    'checkpoint',
  );
}

function notReady(detail: string): ApiError {
  return new ApiError(409, 'not_trained', detail);
}

@Injectable()
export class ClassifiersService {
  constructor(
    private readonly database: Database,
    private readonly classifiers: Classifiers,
    private readonly bus: Bus,
  ) {}

  list(tenantId: string, query: PageQuery): Promise<Page<ClassifierView>> {
    return toPage(
      query,
      (take) => listClassifiers(this.database.tenant(tenantId), query.after ?? '', take),
      ({ name }) => name,
    );
  }

  async get(tenantId: string, name: string): Promise<ClassifierView> {
    return found(await findClassifier(this.database.tenant(tenantId), name), 'classifier');
  }

  async train(
    tenantId: string,
    classifier: string,
    request: CheckpointRequest,
    key: Idempotency,
  ): Promise<CheckpointView> {
    const checkpoint = await this.database.tenant(tenantId).transaction(async (tx) => {
      const make = async (): Promise<string> => {
        const names = found(await lockClassifier(tx, classifier, true), 'classifier').checkpoints.map(
          ({ name }) => name,
        );
        const { name = `v${Math.max(0, ...names.map((each) => Number(/^v(\d{1,9})$/.exec(each)?.[1] ?? 0))) + 1}` } =
          request;
        if (names.includes(name))
          throw new ApiError(
            409,
            'already_exists',
            `There is a checkpoint \`${name}\` already, and one never changes.`,
          );
        if (names.length >= MAX_CHECKPOINTS)
          throw invalid([
            { path: [], message: `a classifier has up to ${MAX_CHECKPOINTS} checkpoints; delete one first` },
          ]);
        await startTraining(tx, this.database.knowledgeQueue, classifier, name, request);
        return name;
      };
      const made = await once(tx, key, { make, note: (name) => name, repeat: (name) => name });
      return checkpointOf(found(await findClassifier(tx, classifier), 'classifier'), made);
    });
    this.bus.publish({ type: 'knowledge' });
    return checkpoint;
  }

  setDefault(tenantId: string, name: string, defaultCheckpoint: string): Promise<ClassifierView> {
    return this.database.tenant(tenantId).transaction(async (tx) => {
      const classifier = found(await lockClassifier(tx, name), 'classifier');
      const { status } = checkpointOf(classifier, defaultCheckpoint);
      if (status !== 'ready') throw notReady(`The checkpoint is ${status}, so it cannot be the default.`);
      await setDefaultCheckpoint(tx, name, defaultCheckpoint);
      return { ...classifier, defaultCheckpoint };
    });
  }

  async delete(tenantId: string, name: string): Promise<void> {
    if (!(await deleteClassifier(this.database.tenant(tenantId), name))) throw notFound('classifier');
  }

  deleteCheckpoint(tenantId: string, name: string, checkpoint: string): Promise<void> {
    return this.database.tenant(tenantId).transaction(async (tx) => {
      const classifier = found(await lockClassifier(tx, name), 'classifier');
      if (checkpointOf(classifier, checkpoint).name === classifier.defaultCheckpoint)
        throw new ApiError(
          409,
          'default_checkpoint',
          'This is the default checkpoint. Choose another first, or delete the classifier.',
        );
      await deleteCheckpoint(tx, name, checkpoint);
    });
  }

  async classify(
    tenantId: string,
    name: string,
    { text, checkpoint }: { text: string; checkpoint?: string },
  ): Promise<Classification> {
    const loaded = await this.classifiers.load(tenantId, name, checkpoint);
    const labels = loaded?.classifier.classify(text) ?? [];
    if (loaded && labels[0]) return { ...labels[0], checkpoint: loaded.name, labels };
    const classifier = await this.get(tenantId, name);
    throw notReady(
      checkpoint === undefined
        ? 'The classifier has no default checkpoint yet.'
        : `The checkpoint is ${checkpointOf(classifier, checkpoint).status}.`,
    );
  }
}
