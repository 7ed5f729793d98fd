import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { Page, WorkspaceFileView } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { sendFile } from '../http/send-file.js';
import { WorkspacesService } from './workspaces.service.js';

@Controller()
export class WorkspacesController {
  constructor(private readonly workspaces: WorkspacesService) {}

  @Endpoint('listChatFiles')
  async list(@Input() { caller, params, query }: Call<'listChatFiles'>): Promise<Page<WorkspaceFileView>> {
    return this.workspaces.list(await this.workspaces.ofChat(caller, params.id), query);
  }

  @Endpoint('getChatFile')
  async get(@Input() { caller, params }: Call<'getChatFile'>, @Res() reply: FastifyReply): Promise<void> {
    sendFile(reply, await this.workspaces.read(await this.workspaces.ofChat(caller, params.id), params.path));
  }

  @Endpoint('putChatFile')
  async put(@Input() { caller, params, request }: Call<'putChatFile'>): Promise<WorkspaceFileView> {
    const content = request.body instanceof Uint8Array ? request.body : Buffer.of();
    return this.workspaces.write(await this.workspaces.ofChat(caller, params.id), params.path, content);
  }

  @Endpoint('deleteChatFile')
  async delete(@Input() { caller, params }: Call<'deleteChatFile'>): Promise<void> {
    return this.workspaces.delete(await this.workspaces.ofChat(caller, params.id), params.path);
  }

  @Endpoint('listRunFiles')
  async listOfRun(@Input() { caller, params, query }: Call<'listRunFiles'>): Promise<Page<WorkspaceFileView>> {
    return this.workspaces.list(await this.workspaces.ofRun(caller, params.id), query);
  }

  @Endpoint('getRunFile')
  async getOfRun(@Input() { caller, params }: Call<'getRunFile'>, @Res() reply: FastifyReply): Promise<void> {
    sendFile(reply, await this.workspaces.read(await this.workspaces.ofRun(caller, params.id), params.path));
  }
}
