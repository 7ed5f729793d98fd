import { Injectable } from '@nestjs/common';
import type { ChatExport, ChatView, MessageView, Page, RouteInput, routes } from '#contract';
import {
  chatBytes,
  type ChatRow,
  copyWorkspace,
  createChat,
  cutAt,
  Database,
  deleteChat,
  exportChat,
  findChat,
  importChat,
  listChats,
  listMessages,
  lockChat,
  toMessageView,
  type Transaction,
  updateChat,
} from '#store';
import { Bus, topicOf } from '../../events/bus.js';
import { type Caller, ownedBy, ownerFilter } from '../auth/caller.js';
import { forbidden, found, invalid, refuseProblems } from '../http/api-error.js';
import { type Idempotency, once } from '../http/idempotency.js';
import { afterNumber, afterUuid, type PageQuery, toPage } from '../http/paging.js';
import { StorageGauge } from '../limits/storage-gauge.js';
import { checkVariables, requireLiveProfile } from '../runs/run-input.js';
import { checkExport } from './check-export.js';

interface Created<Chat = ChatView> {
  chat: Chat;
  /** False when its keys found it. */
  created: boolean;
}

export function toChatView(
  caller: Caller,
  { id, profileId, version, userId, keys, variables, title, createdAt }: ChatRow,
): ChatView {
  // Variables go into the system prompt, which a user never sees.
  return {
    id,
    profile: profileId,
    ...(version !== null && { version }),
    user: userId,
    keys,
    ...(caller.role !== 'user' && { variables }),
    title,
    createdAt: createdAt.toISOString(),
  };
}

@Injectable()
export class ChatsService {
  constructor(
    private readonly database: Database,
    private readonly storage: StorageGauge,
    private readonly bus: Bus,
  ) {}

  create(caller: Caller, request: RouteInput<typeof routes.createChat>['body'], key: Idempotency): Promise<Created> {
    const { profile, version, user = caller.user, keys = null, variables, title = null } = request;
    if (caller.role === 'user' && user !== caller.user)
      throw forbidden('A user token can start chats only for its own user.');
    checkVariables(caller, variables);
    if (version !== undefined && keys)
      throw invalid([{ path: ['keys'], message: "do not go with `version`: they could find a user's real chat" }]);
    return this.#createOnce(caller, key, async (tx) => {
      await requireLiveProfile(tx, caller, profile, { version });
      return createChat(tx, {
        profileId: profile,
        version,
        userId: user ?? null,
        hidden: false,
        keys,
        variables: variables ?? {},
        title,
      });
    });
  }

  async fork(
    caller: Caller,
    id: string,
    { messageId, title }: RouteInput<typeof routes.forkChat>['body'],
    key: Idempotency,
  ): Promise<ChatView> {
    await this.get(caller, id);
    await this.storage.admit(caller, await chatBytes(this.database.tenant(caller.tenantId), id));
    const { chat } = await this.#createOnce(caller, key, async (tx) => {
      const original = found(ownedBy(caller, await lockChat(tx, id)), 'chat');
      const whole = await exportChat(tx, original);
      const part = messageId === undefined ? whole : found(cutAt(whole, messageId), 'message in this chat');
      const head = { ...part.chat, keys: null, title: title ?? part.chat.title, createdAt: new Date().toISOString() };
      const copy = await importChat(tx, { ...part, chat: head }, original.version);
      await copyWorkspace(tx, id, copy.id);
      return { chat: copy, created: true };
    });
    return chat;
  }

  export(caller: Caller, id: string): Promise<ChatExport> {
    return this.database
      .tenant(caller.tenantId)
      .transaction(async (tx) => exportChat(tx, found(ownedBy(caller, await lockChat(tx, id)), 'chat')));
  }

  async import(caller: Caller, source: ChatExport, key: Idempotency): Promise<ChatView> {
    refuseProblems(checkExport(source));
    checkVariables(caller, source.chat.variables);
    const { chat } = await this.#createOnce(caller, key, async (tx) => {
      await requireLiveProfile(tx, caller, source.chat.profile);
      return { chat: await importChat(tx, source), created: true };
    });
    return chat;
  }

  list(caller: Caller, query: RouteInput<typeof routes.listChats>['query']): Promise<Page<ChatView>> {
    const scope = this.database.tenant(caller.tenantId);
    const fetch = async (take: number): Promise<ChatView[]> =>
      (await listChats(scope, ownerFilter(caller, query), afterUuid(query), take)).map((chat) =>
        toChatView(caller, chat),
      );
    return toPage(query, fetch, ({ id }) => id);
  }

  async get(caller: Caller, id: string): Promise<ChatView> {
    return toChatView(
      caller,
      found(ownedBy(caller, await findChat(this.database.tenant(caller.tenantId), id)), 'chat'),
    );
  }

  update(caller: Caller, id: string, changes: RouteInput<typeof routes.updateChat>['body']): Promise<ChatView> {
    return this.database.tenant(caller.tenantId).transaction(async (tx) => {
      const stored = found(ownedBy(caller, await lockChat(tx, id)), 'chat');
      const chat = { ...stored, ...changes };
      if (changes.version !== undefined) {
        await requireLiveProfile(tx, caller, chat.profileId, changes);
        if (stored.version === null)
          throw invalid([{ path: ['version'], message: 'can be changed only on a chat that was created with one' }]);
      }
      checkVariables(caller, changes.variables);
      await updateChat(tx, chat);
      return toChatView(caller, chat);
    });
  }

  async delete(caller: Caller, id: string): Promise<void> {
    await this.get(caller, id);
    for (const gone of await deleteChat(this.database.tenant(caller.tenantId), id))
      this.bus.publish({ type: 'deleted', topic: topicOf(caller.tenantId, gone) });
  }

  async listMessages(caller: Caller, id: string, query: PageQuery): Promise<Page<MessageView>> {
    await this.get(caller, id);
    const scope = this.database.tenant(caller.tenantId);
    return toPage(
      query,
      async (take) => (await listMessages(scope, id, afterNumber(query), take)).map(toMessageView),
      ({ seq }) => seq,
    );
  }

  #createOnce(
    caller: Caller,
    key: Idempotency,
    make: (tx: Transaction) => Promise<Created<ChatRow>>,
  ): Promise<Created> {
    return this.database.tenant(caller.tenantId).transaction(async (tx) => {
      const made = await once(tx, key, {
        make: () => make(tx),
        note: ({ chat, created }) => ({ id: chat.id, created }),
        repeat: async ({ id, created }) => ({ chat: found(ownedBy(caller, await findChat(tx, id)), 'chat'), created }),
      });
      return { ...made, chat: toChatView(caller, made.chat) };
    });
  }
}
