import { Injectable } from '@nestjs/common';
import {
  AgentError,
  type CallResolution,
  hasPassed,
  type JsonObject,
  type PendingCall,
  resolutionProblem,
} from '#core';
import { Database, findRun, lockRun, type Queryable, readJournal, type RunRow } from '#store';
import { Catalog } from '../../catalog/catalog.js';
import type { Caller } from '../auth/caller.js';
import { ApiError, forbidden, found, invalid, notFound } from '../http/api-error.js';
import { checkToolInput } from './run-input.js';
import { RunsService } from './runs.service.js';

function maySettle({ role }: Caller, { approval }: PendingCall): boolean {
  return role !== 'user' || approval !== 'required';
}

/** Whether an answer settles a pending call. One that is refused leaves the call pending. */
@Injectable()
export class PendingCalls {
  constructor(
    private readonly database: Database,
    private readonly catalog: Catalog,
    private readonly runs: RunsService,
  ) {}

  /** The run that made the call: this one, or the sub-agent from which it has surfaced. */
  async lockOwner(tx: Queryable, run: RunRow, callId: string): Promise<RunRow> {
    const runId = run.pending?.find((each) => each.callId === callId)?.runId;
    return runId === undefined ? run : found(await lockRun(tx, runId), 'pending call');
  }

  /** Needs the run as read under its chat's lock, so that of two answers one wins. */
  async checkResolution(
    tx: Queryable,
    caller: Caller,
    run: RunRow,
    callId: string,
    resolution: CallResolution,
  ): Promise<PendingCall> {
    const call = run.pending?.find((each) => each.callId === callId);
    if (!call) {
      const wasPending = (await readJournal(tx, run.id)).some(
        ({ kind, data }) =>
          kind === 'pending' && [data, ...(data.task?.surfaced ?? [])].some((each) => each.callId === callId),
      );
      throw wasPending
        ? new ApiError(409, 'already_settled', 'This call has been settled, cancelled or has expired.')
        : notFound('pending call');
    }
    if (!maySettle(caller, call)) throw forbidden('Only a tenant key can settle this approval.');
    if (hasPassed(call.expiresAt))
      throw new ApiError(409, 'already_settled', `This call expired at ${call.expiresAt}.`);
    const problem = resolutionProblem(call, resolution);
    if (problem) throw invalid([{ path: [], message: `This does not settle the call: ${problem}.` }]);
    return call;
  }

  /** A slip in an edited input must not use up the approval. All else is left to `checkResolution` and the run. */
  async checkEdit(caller: Caller, runId: string, callId: string, input: JsonObject): Promise<void> {
    const scope = this.database.tenant(caller.tenantId);
    const run = await this.runs.get(caller, runId);
    const call = run.pending?.find((each) => each.callId === callId);
    const owner = call?.runId === undefined ? run : await findRun(scope, call.runId);
    if (!call || !owner || !maySettle(caller, call)) return;
    try {
      const { profileId, profileVersion, userId, variables } = owner;
      const executor = await this.catalog.executorFor(caller, profileId, profileVersion);
      const tool = (await executor.openTools({ user: userId ?? undefined, variables })).get(call.tool);
      if (tool) checkToolInput(tool, input);
    } catch (error) {
      if (!(error instanceof AgentError)) throw error;
    }
  }
}
