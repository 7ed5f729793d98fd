import { Controller } from '@nestjs/common';
import type { CheckpointView, Classification, ClassifierView, Page } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { checkpointOf, ClassifiersService } from './classifiers.service.js';

@Controller()
export class ClassifiersController {
  constructor(private readonly classifiers: ClassifiersService) {}

  @Endpoint('listClassifiers')
  list(@Input() { caller, query }: Call<'listClassifiers'>): Promise<Page<ClassifierView>> {
    return this.classifiers.list(caller.tenantId, query);
  }

  @Endpoint('getClassifier')
  get(@Input() { caller, params }: Call<'getClassifier'>): Promise<ClassifierView> {
    return this.classifiers.get(caller.tenantId, params.name);
  }

  @Endpoint('updateClassifier')
  update(@Input() { caller, params, body }: Call<'updateClassifier'>): Promise<ClassifierView> {
    return this.classifiers.setDefault(caller.tenantId, params.name, body.defaultCheckpoint);
  }

  @Endpoint('deleteClassifier')
  delete(@Input() { caller, params }: Call<'deleteClassifier'>): Promise<void> {
    return this.classifiers.delete(caller.tenantId, params.name);
  }

  @Endpoint('trainClassifier')
  train(@Input() { caller, params, body, idempotency }: Call<'trainClassifier'>): Promise<CheckpointView> {
    return this.classifiers.train(caller.tenantId, params.name, body, idempotency);
  }

  @Endpoint('getCheckpoint')
  async getCheckpoint(@Input() { caller, params }: Call<'getCheckpoint'>): Promise<CheckpointView> {
    return checkpointOf(await this.classifiers.get(caller.tenantId, params.name), params.checkpoint);
  }

  @Endpoint('deleteCheckpoint')
  deleteCheckpoint(@Input() { caller, params }: Call<'deleteCheckpoint'>): Promise<void> {
    return this.classifiers.deleteCheckpoint(caller.tenantId, params.name, params.checkpoint);
  }

  @Endpoint('classify')
  classify(@Input() { caller, params, body }: Call<'classify'>): Promise<Classification> {
    return this.classifiers.classify(caller.tenantId, params.name, body);
  }
}
