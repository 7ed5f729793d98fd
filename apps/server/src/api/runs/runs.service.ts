import { Injectable } from '@nestjs/common';
import type { ModelCallView, Page, RouteInput, routes, RunView, StepView } from '#contract';
import { Database, findRun, listModelCalls, listRuns, listSteps, type RunRow, toRunView } from '#store';
import { runFor, stepFor } from '../../events/audience.js';
import { audienceOf, type Caller, ownedBy, ownerFilter } from '../auth/caller.js';
import { found } from '../http/api-error.js';
import { afterNumber, afterUuid, type PageQuery, toPage } from '../http/paging.js';

export function viewRun(caller: Caller, run: RunRow): RunView {
  return runFor(audienceOf(caller), toRunView(run), run.exposeSteps);
}

@Injectable()
export class RunsService {
  constructor(private readonly database: Database) {}

  async get(caller: Caller, id: string): Promise<RunRow> {
    return found(ownedBy(caller, await findRun(this.database.tenant(caller.tenantId), id)), 'run');
  }

  list(caller: Caller, query: RouteInput<typeof routes.listRuns>['query']): Promise<Page<RunView>> {
    const { chatId, status, parentRunId } = query;
    const filter = { ...ownerFilter(caller, query), chatId, status, parentRunId, topOnly: caller.role === 'user' };
    const fetch = async (take: number): Promise<RunView[]> =>
      (await listRuns(this.database.tenant(caller.tenantId), filter, afterUuid(query), take)).map((run) =>
        viewRun(caller, run),
      );
    return toPage(query, fetch, ({ id }) => id);
  }

  async listModelCalls(caller: Caller, id: string, query: PageQuery): Promise<Page<ModelCallView>> {
    await this.get(caller, id);
    return toPage(
      query,
      (take) => listModelCalls(this.database.tenant(caller.tenantId), id, afterNumber(query), take),
      ({ seq }) => seq,
    );
  }

  async listSteps(caller: Caller, id: string, query: PageQuery): Promise<Page<StepView>> {
    const { exposeSteps } = await this.get(caller, id);
    const fetch = async (take: number): Promise<StepView[]> =>
      (await listSteps(this.database.tenant(caller.tenantId), id, afterNumber(query), take)).map((step) =>
        stepFor(audienceOf(caller), step, exposeSteps),
      );
    return toPage(query, fetch, ({ seq }) => seq);
  }
}
