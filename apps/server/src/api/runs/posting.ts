import { Injectable } from '@nestjs/common';
import type { MessageView, NewMessage, RouteInput, routes } from '#contract';
import type { Brief, Content, JsonObject } from '#core';
import {
  addMessage,
  type Appended,
  cancelChat,
  type ChatRow,
  createChat,
  currentRun,
  Database,
  findRun,
  hasAmpleRoom,
  listMessages,
  lockChat,
  type NewRun,
  type Opening,
  readOpening,
  type RunRow,
  startRun,
  toMessageView,
} from '#store';
import { type Changes, EventHub } from '../../events/event-hub.js';
import { Lifecycle } from '../../lifecycle.js';
import { type Caller, ownedBy } from '../auth/caller.js';
import { ApiError, forbidden, found, invalid, notFound, shuttingDown } from '../http/api-error.js';
import { type Idempotency, once } from '../http/idempotency.js';
import { RunAdmission } from '../limits/run-admission.js';
import { checkLive, checkVariables, readContent, requireLiveProfile } from './run-input.js';

/** The run that a message started or joined, and the number of that message. */
export interface Posted {
  run: RunRow;
  seq: number;
  /** Of a run that this very request has started. */
  appended?: Appended;
}

function newRun(caller: Caller, { chat, profile }: Opening, variables: JsonObject): NewRun {
  return {
    ...chat,
    chatId: chat.id,
    variables,
    profile: checkLive(caller, chat.profileId, profile),
    traceparent: caller.traceparent,
  };
}

/** Takes callers' messages, and starts the runs that answer them. */
@Injectable()
export class Posting {
  constructor(
    private readonly database: Database,
    private readonly hub: EventHub,
    private readonly admission: RunAdmission,
    private readonly lifecycle: Lifecycle,
  ) {}

  async post(
    caller: Caller,
    chatId: string,
    { content: input, whenBusy = 'queue' }: NewMessage,
    key: Idempotency,
    brief?: Brief,
  ): Promise<Posted> {
    const content = readContent(input);
    const refusal = await this.admission.budgetRefusal(caller, { chatId }, content);
    const posted =
      whenBusy === 'queue' && !key && !refusal ? await this.#postAtOnce(caller, chatId, content, brief) : undefined;
    if (posted) return posted;
    return this.#post(caller, key, async (changes) => {
      const { tx } = changes;
      const chat = found(ownedBy(caller, await lockChat(tx, chatId)), 'chat');
      if (refusal) throw refusal;
      const variables = { ...chat.variables, ...caller.variables };
      const busyWith = whenBusy === 'queue' ? undefined : await currentRun(tx, chatId);
      if (busyWith && whenBusy === 'reject')
        throw new ApiError(409, 'chat_busy', `The chat is busy with run ${busyWith.id}.`);
      if (busyWith && whenBusy === 'interrupt')
        changes.runs.push(...(await cancelChat(tx, this.database.queue, chatId)));
      if (!busyWith || whenBusy !== 'steer' || busyWith.cancelRequested) {
        return this.#start(changes, caller, { ...chat, variables }, content, brief);
      }
      const { message, appended } = await addMessage(tx, {
        chatId,
        content,
        steers: { runId: busyWith.id, variables },
      });
      changes.appended.push(appended);
      return { run: busyWith, seq: message.seq };
    });
  }

  async start(
    caller: Caller,
    request: RouteInput<typeof routes.createRun>['body'],
    key: Idempotency,
    { user: named, brief }: { user?: string; brief?: Brief } = {},
  ): Promise<Posted> {
    const user = caller.user ?? named;
    const content = readContent(request.content);
    checkVariables(caller, request.variables);
    const refusal = await this.admission.budgetRefusal(
      caller,
      { profileId: request.profile, version: request.version, userId: user },
      content,
    );
    return this.#post(caller, key, async (changes) => {
      await requireLiveProfile(changes.tx, caller, request.profile, request);
      if (refusal) throw refusal;
      const own = {
        profileId: request.profile,
        version: request.version,
        userId: user ?? null,
        hidden: true,
        keys: null,
        variables: {},
        title: null,
      };
      const { chat } = await createChat(changes.tx, own);
      return this.#start(
        changes,
        caller,
        { ...chat, variables: { ...request.variables, ...caller.variables } },
        content,
        brief,
      );
    });
  }

  /** A message of the application's own: it is stored and listed, starts no run, and never reaches the model. */
  annotate(
    caller: Caller,
    chatId: string,
    { content: input, wait, whenBusy }: NewMessage,
    key: Idempotency,
  ): Promise<MessageView> {
    const content = readContent(input);
    if (wait || whenBusy)
      throw invalid([
        { path: [wait ? 'wait' : 'whenBusy'], message: 'does not go with `role: application`, which starts no run' },
      ]);
    return this.hub.commit(caller.tenantId, async ({ tx, appended }) =>
      once(tx, key, {
        async make() {
          found(ownedBy(caller, await lockChat(tx, chatId)), 'chat');
          if (caller.role === 'user') throw forbidden('Only a tenant key can add an application message.');
          const added = await addMessage(tx, { chatId, content });
          appended.push(added.appended);
          return toMessageView(added.message);
        },
        note: ({ seq }) => seq,
        repeat: async (seq) => toMessageView(found((await listMessages(tx, chatId, seq - 1, 1))[0], 'chat')),
      }),
    );
  }

  #post(caller: Caller, key: Idempotency, make: (changes: Changes) => Promise<Posted>): Promise<Posted> {
    if (this.lifecycle.draining.aborted) throw shuttingDown();
    return this.hub.commit(caller.tenantId, (changes) =>
      once(changes.tx, key, {
        make: () => make(changes),
        note: ({ run, seq }) => ({ runId: run.id, seq }),
        repeat: async ({ runId, seq }) => ({
          run: found(ownedBy(caller, await findRun(changes.tx, runId)), 'run'),
          seq,
        }),
      }),
    );
  }

  /** A message that only takes its place in the chat needs no transaction. Undefined when the tenant's queue is nearly full. */
  async #postAtOnce(
    caller: Caller,
    chatId: string,
    content: Content,
    brief: Brief | undefined,
  ): Promise<Posted | undefined> {
    if (this.lifecycle.draining.aborted) throw shuttingDown();
    const scope = this.database.tenant(caller.tenantId);
    const opening = await readOpening(scope, chatId);
    if (!opening || opening.chat.hidden || !ownedBy(caller, opening.chat)) throw notFound('chat');
    if (!hasAmpleRoom(opening.waiting, caller.standing.limits.queuedRuns)) return undefined;
    const change = found(
      await startRun(
        scope,
        newRun(caller, opening, { ...opening.chat.variables, ...caller.variables }),
        content,
        brief,
      ),
      'chat',
    );
    this.hub.announceChanges(caller.tenantId, [change]);
    return { run: change.run, seq: change.run.seq, appended: change.appended };
  }

  async #start({ tx, runs }: Changes, caller: Caller, chat: ChatRow, content: Content, brief?: Brief): Promise<Posted> {
    const opening = found(await readOpening(tx, chat.id), 'chat');
    const fields = newRun(caller, opening, chat.variables);
    await this.admission.checkQueue(tx, caller, opening.waiting);
    const change = found(await startRun(tx, fields, content, brief), 'chat');
    runs.push(change);
    return { run: change.run, seq: change.run.seq, appended: change.appended };
  }
}
