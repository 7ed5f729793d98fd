import { Injectable } from '@nestjs/common';
import type { ResolutionInput } from '#contract';
import type { CallResolution } from '#core';
import {
  audit,
  cancelTree,
  Database,
  deleteChat,
  findRun,
  lockRun,
  resolveCall,
  type RunRow,
  unsurfaceCall,
} from '#store';
import { Bus, topicOf } from '../../events/bus.js';
import { type Changes, EventHub } from '../../events/event-hub.js';
import { type Caller, ownedBy } from '../auth/caller.js';
import { ApiError, found } from '../http/api-error.js';
import { type Idempotency, once } from '../http/idempotency.js';
import { PendingCalls } from './pending-calls.js';

/** What callers do to a run that exists, over REST and the websocket alike. */
@Injectable()
export class RunControl {
  constructor(
    private readonly database: Database,
    private readonly hub: EventHub,
    private readonly bus: Bus,
    private readonly pendingCalls: PendingCalls,
  ) {}

  /** A run that has begun may still be going when this resolves. */
  cancel(caller: Caller, runId: string): Promise<RunRow> {
    return this.hub.commit(caller.tenantId, async ({ tx, runs }) => {
      const run = found(ownedBy(caller, await lockRun(tx, runId)), 'run');
      runs.push(...(await cancelTree(tx, this.database.queue, run)));
      return runs[0]?.run ?? run;
    });
  }

  async resolve(
    caller: Caller,
    runId: string,
    callId: string,
    input: ResolutionInput,
    key: Idempotency,
  ): Promise<RunRow> {
    if (input.decision === 'approve' && input.input)
      await this.pendingCalls.checkEdit(caller, runId, callId, input.input);
    return this.hub.commit(caller.tenantId, (changes) =>
      once(changes.tx, key, {
        make: () => this.#settle(changes, caller, runId, callId, input),
        note: ({ id }) => id,
        repeat: async (id) => found(ownedBy(caller, await findRun(changes.tx, id)), 'run'),
      }),
    );
  }

  async delete(caller: Caller, runId: string): Promise<void> {
    const gone = await this.database.tenant(caller.tenantId).transaction(async (tx) => {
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

  async #settle(
    { tx, runs }: Changes,
    caller: Caller,
    runId: string,
    callId: string,
    input: ResolutionInput,
  ): Promise<RunRow> {
    const resolution = input as CallResolution;
    const run = found(ownedBy(caller, await lockRun(tx, runId)), 'run');
    const owner = await this.pendingCalls.lockOwner(tx, run, callId);
    const call = await this.pendingCalls.checkResolution(tx, caller, owner, callId, resolution);
    const change = await resolveCall(tx, this.database.queue, owner, callId, resolution);
    runs.push(change);
    const shown = owner === run ? change.run : await unsurfaceCall(tx, run, callId);
    if (call.kind === 'approval') {
      const details = { runId: owner.id, tool: call.tool, ...(input.input && { inputEdited: true }) };
      await audit(tx, caller, input.decision === 'approve' ? 'approval.approved' : 'approval.denied', callId, details);
    }
    return shown;
  }
}
