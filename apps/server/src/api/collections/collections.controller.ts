import { Controller } from '@nestjs/common';
import type { CollectionView, Page } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { CollectionsService } from './collections.service.js';

@Controller()
export class CollectionsController {
  constructor(private readonly collections: CollectionsService) {}

  @Endpoint('listCollections')
  list(@Input() { caller, query }: Call<'listCollections'>): Promise<Page<CollectionView>> {
    return this.collections.list(caller.tenantId, query);
  }

  @Endpoint('putCollection')
  put(@Input() { caller, params, body }: Call<'putCollection'>): Promise<CollectionView> {
    return this.collections.put(caller.tenantId, params.name, body);
  }

  @Endpoint('getCollection')
  get(@Input() { caller, params }: Call<'getCollection'>): Promise<CollectionView> {
    return this.collections.get(caller.tenantId, params.name);
  }

  @Endpoint('deleteCollection')
  delete(@Input() { caller, params }: Call<'deleteCollection'>): Promise<void> {
    return this.collections.delete(caller.tenantId, params.name);
  }

  @Endpoint('reindexCollection')
  reindex(@Input() { caller, params }: Call<'reindexCollection'>): Promise<CollectionView> {
    return this.collections.reindex(caller.tenantId, params.name);
  }
}
