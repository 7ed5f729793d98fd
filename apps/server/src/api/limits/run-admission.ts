import { Injectable } from '@nestjs/common';
import { AgentError, type Content, type ModelRequest } from '#core';
import {
  Database,
  findChat,
  hasAmpleRoom,
  hasBudget,
  hasRoomInQueue,
  liveProfile,
  type Queryable,
  readBalance,
} from '#store';
import { Catalog } from '../../catalog/catalog.js';
import { needOf, refusalOf } from '../../metering/allowance.js';
import type { Caller } from '../auth/caller.js';
import { type ApiError, overLimit } from '../http/api-error.js';

const QUEUE_RETRY_SECONDS = 5;

function secondsToNextMonth(now = new Date()): number {
  return (Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + 1) - now.getTime()) / 1000;
}

/** Whether a new run may be queued. */
@Injectable()
export class RunAdmission {
  constructor(
    private readonly database: Database,
    private readonly catalog: Catalog,
  ) {}

  /** `waiting` was counted without a lock. */
  async checkQueue(tx: Queryable, { standing: { limits } }: Caller, waiting: number): Promise<void> {
    if (hasAmpleRoom(waiting, limits.queuedRuns)) return;
    if (waiting < (limits.queuedRuns ?? Infinity) && (await hasRoomInQueue(tx, limits.queuedRuns))) return;
    throw overLimit(
      'queue_full',
      `The tenant has its limit of ${limits.queuedRuns} runs waiting to begin.`,
      QUEUE_RETRY_SECONDS,
    );
  }

  /** Set when a budget cannot pay for the run's first call, even without the chat's history. Needs no transaction to be open. */
  async budgetRefusal(
    caller: Caller,
    target: { chatId: string } | { profileId: string; version?: number; userId: string | undefined },
    content: Content,
  ): Promise<ApiError | undefined> {
    const { tenantId, standing } = caller;
    if (!standing.mayHaveBudget) return undefined;
    const scope = this.database.tenant(tenantId);
    const chat = 'chatId' in target ? await findChat(scope, target.chatId) : target;
    if (!chat) return undefined;
    const [balance, live] = await Promise.all([
      readBalance(scope, chat.userId ?? undefined),
      liveProfile(scope, chat.profileId, target),
    ]);
    if (!balance || !live || !(hasBudget(balance.standing.limits) || hasBudget(balance.standing.userLimits)))
      return undefined;
    try {
      const executor = await this.catalog.executorFor(caller, chat.profileId, live.version);
      const { profile, candidate, tools } = executor.outline;
      const system = profile.systemPrompt ? [{ role: 'system', content: profile.systemPrompt } as const] : [];
      const request: ModelRequest = {
        messages: [...system, { role: 'user', content }],
        tools,
        generation: profile.generation,
      };
      const refusal = refusalOf(balance, needOf(candidate.label, candidate.model, request));
      return refusal && overLimit(refusal.code, refusal.message, secondsToNextMonth());
    } catch (error) {
      // The run will say what is wrong with its profile.
      if (error instanceof AgentError) return undefined;
      throw error;
    }
  }
}
