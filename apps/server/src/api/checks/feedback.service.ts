import { Injectable } from '@nestjs/common';
import type { FeedbackView, Page, RouteInput, routes } from '#contract';
import { Database, deleteFeedback, listFeedback, setFeedback } from '#store';
import type { Caller } from '../auth/caller.js';
import { ApiError, found, notFound } from '../http/api-error.js';
import { afterUuid, toPage } from '../http/paging.js';
import { ProfilesService } from '../profiles/profiles.service.js';
import { RunsService } from '../runs/runs.service.js';

@Injectable()
export class FeedbackService {
  constructor(
    private readonly database: Database,
    private readonly runs: RunsService,
    private readonly profiles: ProfilesService,
  ) {}

  async put(
    caller: Caller,
    runId: string,
    { rating, comment }: RouteInput<typeof routes.putFeedback>['body'],
  ): Promise<FeedbackView> {
    const { status } = await this.runs.get(caller, runId);
    if (status !== 'completed')
      throw new ApiError(409, 'no_answer', `The run's status is ${status}, so it has no answer to rate.`);
    await setFeedback(this.database.tenant(caller.tenantId), runId, rating, comment);
    return this.get(caller, runId);
  }

  async get(caller: Caller, runId: string): Promise<FeedbackView> {
    await this.runs.get(caller, runId);
    return found((await listFeedback(this.database.tenant(caller.tenantId), { runId }, 1))[0], 'rating');
  }

  async delete(caller: Caller, runId: string): Promise<void> {
    await this.runs.get(caller, runId);
    if (!(await deleteFeedback(this.database.tenant(caller.tenantId), runId))) throw notFound('rating');
  }

  async list(
    tenantId: string,
    profileId: string,
    query: RouteInput<typeof routes.listFeedback>['query'],
  ): Promise<Page<FeedbackView>> {
    await this.profiles.get(tenantId, profileId);
    const filter = { ...query, profileId, before: afterUuid(query) };
    return toPage(
      query,
      (take) => listFeedback(this.database.tenant(tenantId), filter, take),
      ({ runId }) => runId,
    );
  }
}
