import { Controller } from '@nestjs/common';
import type { Page, TagView } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { TagQueries } from './tag-queries.js';
import { TagsService } from './tags.service.js';

@Controller()
export class TagsController {
  constructor(
    private readonly tags: TagsService,
    private readonly queries: TagQueries,
  ) {}

  @Endpoint('tagFile')
  tagFile(@Input() { caller, params, body, idempotency }: Call<'tagFile'>): Promise<TagView | Page<TagView>> {
    return this.tags.addToFile(caller.tenantId, params.id, body, idempotency);
  }

  @Endpoint('listFileTags')
  listOfFile(@Input() { caller, params, query }: Call<'listFileTags'>): Promise<Page<TagView>> {
    return this.tags.listOfFile(caller.tenantId, params.id, query);
  }

  @Endpoint('tagChat')
  tagChat(@Input() { caller, params, body, idempotency }: Call<'tagChat'>): Promise<TagView | Page<TagView>> {
    return this.tags.addToChat(caller.tenantId, params.id, body, idempotency);
  }

  @Endpoint('listChatTags')
  listOfChat(@Input() { caller, params, query }: Call<'listChatTags'>): Promise<Page<TagView>> {
    return this.tags.listOfChat(caller.tenantId, params.id, query);
  }

  @Endpoint('listTags')
  list(@Input() { caller, query }: Call<'listTags'>): Promise<Page<TagView>> {
    return this.tags.list(caller.tenantId, query);
  }

  @Endpoint('getTag')
  get(@Input() { caller, params }: Call<'getTag'>): Promise<TagView> {
    return this.tags.get(caller.tenantId, params.id);
  }

  @Endpoint('deleteTag')
  delete(@Input() { caller, params }: Call<'deleteTag'>): Promise<void> {
    return this.tags.delete(caller.tenantId, params.id);
  }

  @Endpoint('queryTags')
  query(@Input() { caller, body }: Call<'queryTags'>): Promise<Page<object>> {
    return this.queries.find(caller, body);
  }
}
