import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { ChatExport, ChatView, MessageView, Page } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { Posting } from '../runs/posting.js';
import { RunReplies } from '../runs/run-replies.js';
import { ChatsService } from './chats.service.js';

@Controller()
export class ChatsController {
  constructor(
    private readonly chats: ChatsService,
    private readonly posting: Posting,
    private readonly replies: RunReplies,
  ) {}

  @Endpoint('createChat')
  async create(
    @Input() { caller, body, idempotency }: Call<'createChat'>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<ChatView> {
    const { chat, created } = await this.chats.create(caller, body, idempotency);
    void reply.status(created ? 201 : 200);
    return chat;
  }

  @Endpoint('listChats')
  list(@Input() { caller, query }: Call<'listChats'>): Promise<Page<ChatView>> {
    return this.chats.list(caller, query);
  }

  @Endpoint('getChat')
  get(@Input() { caller, params }: Call<'getChat'>): Promise<ChatView> {
    return this.chats.get(caller, params.id);
  }

  @Endpoint('updateChat')
  update(@Input() { caller, params, body }: Call<'updateChat'>): Promise<ChatView> {
    return this.chats.update(caller, params.id, body);
  }

  @Endpoint('deleteChat')
  delete(@Input() { caller, params }: Call<'deleteChat'>): Promise<void> {
    return this.chats.delete(caller, params.id);
  }

  @Endpoint('forkChat')
  fork(@Input() { caller, params, body, idempotency }: Call<'forkChat'>): Promise<ChatView> {
    return this.chats.fork(caller, params.id, body, idempotency);
  }

  @Endpoint('exportChat')
  export(@Input() { caller, params }: Call<'exportChat'>): Promise<ChatExport> {
    return this.chats.export(caller, params.id);
  }

  @Endpoint('importChat')
  import(@Input() { caller, body, idempotency }: Call<'importChat'>): Promise<ChatView> {
    return this.chats.import(caller, body, idempotency);
  }

  @Endpoint('postMessage')
  async postMessage(
    @Input() { caller, params, body, idempotency }: Call<'postMessage'>,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    if (body.role === 'application') {
      void reply.status(201).send(await this.posting.annotate(caller, params.id, body, idempotency));
    } else {
      await this.replies.replyWith(
        caller,
        await this.posting.post(caller, params.id, body, idempotency),
        body.wait,
        reply,
      );
    }
  }

  @Endpoint('listMessages')
  listMessages(@Input() { caller, params, query }: Call<'listMessages'>): Promise<Page<MessageView>> {
    return this.chats.listMessages(caller, params.id, query);
  }
}
