import { Injectable } from '@nestjs/common';
import { type MessageView, type NewMessage, type ResolutionInput, type RouteInput, type routes } from '#contract';
import type { Brief, CallResolution, Content } from '#core';
import {
  addMessage,
  type Appended,
  audit,
  cancelTree,
  type ChatRow,
  createChat,
  currentRun,
  Database,
  deleteChat,
  findRun,
  listMessages,
  lockChat,
  lockRun,
  resolveCall,
  type RunChange,
  type RunRow,
  startRun,
  toMessageView,
  type Transaction,
  unfinishedRuns,
  unsurfaceCall,
} from '#store';
import { Bus, topicOf } from '../../events/bus.js';
import { EventHub } from '../../events/event-hub.js';
import { Lifecycle } from '../../lifecycle.js';
import { type Caller, ownedBy } from '../auth/caller.js';
import { ApiError, forbidden, found, invalid, shuttingDown } from '../http/api-error.js';
import { type Idempotency, once } from '../http/idempotency.js';
import { RunAdmission } from '../limits/run-admission.js';
import { PendingCalls } from './pending-calls.js';
import { checkVariables, readContent, requireLiveProfile } from './run-input.js';

/** The run that a message started or joined, and the number of that message. */
export interface Posted {
  run: RunRow;
  seq: number;
}

/** A transaction, and what is to be made known once it has committed. */
class Changes {
  readonly appended: Appended[] = [];
  readonly runs: RunChange[] = [];

  constructor(readonly tx: Transaction) {}

  record(change: RunChange): RunRow {
    this.runs.push(change);
    return change.run;
  }
}

/** What callers do to runs, over REST and the websocket alike. Others hear of a change only once it has committed. */
@Injectable()
export class RunCommands {
  constructor(
    private readonly database: Database,
    private readonly hub: EventHub,
    private readonly bus: Bus,
    private readonly pendingCalls: PendingCalls,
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
    return this.#post(caller, key, async (changes) => {
      const { tx } = changes;
      const chat = found(ownedBy(caller, await lockChat(tx, chatId)), 'chat');
      if (refusal) throw refusal;
      const variables = { ...chat.variables, ...caller.variables };
      const busyWith = whenBusy === 'queue' ? undefined : await currentRun(tx, chatId);
      if (busyWith && whenBusy === 'reject')
        throw new ApiError(409, 'chat_busy', `The chat is busy with run ${busyWith.id}.`);
      if (busyWith && whenBusy === 'interrupt') {
        for (const run of await unfinishedRuns(tx, chatId))
          changes.runs.push(...(await cancelTree(tx, this.database.queue, run)));
      }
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
    return this.#change(caller, async ({ tx, appended }) =>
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

  /** A run that has begun may still be going when this resolves. */
  cancel(caller: Caller, runId: string): Promise<RunRow> {
    return this.#change(caller, async (changes) => {
      const run = found(ownedBy(caller, await lockRun(changes.tx, runId)), 'run');
      changes.runs.push(...(await cancelTree(changes.tx, this.database.queue, run)));
      return changes.runs[0]?.run ?? run;
    });
  }

  async resolve(
    caller: Caller,
    runId: string,
    callId: string,
    input: ResolutionInput,
    key: Idempotency,
  ): Promise<RunRow> {
    const resolution = input as CallResolution;
    if (input.decision === 'approve' && input.input)
      await this.pendingCalls.checkEdit(caller, runId, callId, input.input);
    return this.#change(caller, (changes) =>
      once(changes.tx, key, {
        make: async () => {
          const run = found(ownedBy(caller, await lockRun(changes.tx, runId)), 'run');
          const owner = await this.pendingCalls.lockOwner(changes.tx, run, callId);
          const call = await this.pendingCalls.checkResolution(changes.tx, caller, owner, callId, resolution);
          const resolved = changes.record(
            await resolveCall(changes.tx, this.database.queue, owner, callId, resolution),
          );
          const shown = owner === run ? resolved : await unsurfaceCall(changes.tx, run, callId);
          if (call.kind === 'approval') {
            const details = { runId: owner.id, tool: call.tool, ...(input.input && { inputEdited: true }) };
            await audit(
              changes.tx,
              caller,
              input.decision === 'approve' ? 'approval.approved' : 'approval.denied',
              callId,
              details,
            );
          }
          return shown;
        },
        note: ({ id }) => id,
        repeat: async (id) => found(ownedBy(caller, await findRun(changes.tx, id)), 'run'),
      }),
    );
  }

  async delete(caller: Caller, runId: string): Promise<void> {
    const gone = await this.#change(caller, async ({ tx }) => {
      const run = found(ownedBy(caller, await lockRun(tx, runId)), 'run');
      if (!run.hidden) throw new ApiError(409, 'run_in_chat', 'This run is part of a chat. Delete the chat instead.');
      if (run.ancestors)
        throw new ApiError(
          409,
          'run_of_sub_agent',
          "This is a sub-agent's run. It is deleted with the run or chat at the top.",
        );
      return deleteChat(tx, run.chatId);
    });
    for (const chatId of gone) this.bus.publish({ type: 'deleted', topic: topicOf(caller.tenantId, chatId) });
  }

  #post(caller: Caller, key: Idempotency, make: (changes: Changes) => Promise<Posted>): Promise<Posted> {
    if (this.lifecycle.draining.aborted) throw shuttingDown();
    return this.#change(caller, (changes) =>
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

  async #start(changes: Changes, caller: Caller, chat: ChatRow, content: Content, brief?: Brief): Promise<Posted> {
    const [profile] = await Promise.all([
      requireLiveProfile(changes.tx, caller, chat.profileId, { chatId: chat.id }),
      this.admission.checkQueue(changes.tx, caller),
    ]);
    const run = changes.record(
      await startRun(
        changes.tx,
        this.database.queue,
        { ...chat, chatId: chat.id, profile, traceparent: caller.traceparent },
        content,
        brief,
      ),
    );
    return { run, seq: run.seq };
  }

  async #change<Result>({ tenantId }: Caller, work: (changes: Changes) => Promise<Result>): Promise<Result> {
    const { result, changes } = await this.database.tenant(tenantId).transaction(async (tx) => {
      const made = new Changes(tx);
      return { result: await work(made), changes: made };
    });
    for (const appended of changes.appended) this.hub.announce(tenantId, appended);
    this.hub.announceChanges(tenantId, changes.runs);
    return result;
  }
}
