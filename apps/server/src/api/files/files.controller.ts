import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { BlockView, FileView, Page, SearchResult } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { sendFile } from '../http/send-file.js';
import { FilesService } from './files.service.js';
import { readUpload } from './read-upload.js';

@Controller()
export class FilesController {
  constructor(private readonly files: FilesService) {}

  @Endpoint('uploadFile')
  async upload(@Input() { caller, query, request, idempotency }: Call<'uploadFile'>): Promise<FileView> {
    return this.files.upload(caller.tenantId, await readUpload(request, query), idempotency);
  }

  @Endpoint('listFiles')
  list(@Input() { caller, query }: Call<'listFiles'>): Promise<Page<FileView>> {
    return this.files.list(caller.tenantId, query);
  }

  @Endpoint('getFile')
  get(@Input() { caller, params }: Call<'getFile'>): Promise<FileView> {
    return this.files.get(caller.tenantId, params.id);
  }

  @Endpoint('getFileContent')
  async getContent(@Input() { caller, params }: Call<'getFileContent'>, @Res() reply: FastifyReply): Promise<void> {
    sendFile(reply, await this.files.content(caller.tenantId, params.id));
  }

  @Endpoint('listBlocks')
  listBlocks(@Input() { caller, params, query }: Call<'listBlocks'>): Promise<Page<BlockView>> {
    return this.files.listBlocks(caller.tenantId, params.id, query);
  }

  @Endpoint('deleteFile')
  delete(@Input() { caller, params }: Call<'deleteFile'>): Promise<void> {
    return this.files.delete(caller.tenantId, params.id);
  }

  @Endpoint('search')
  search(@Input() { caller, body }: Call<'search'>): Promise<SearchResult> {
    return this.files.search(caller.tenantId, body);
  }
}
