import { Controller } from '@nestjs/common';
import type { Canary, FeedbackView, Figures, Page, ProfileSummary } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { FeedbackService } from './feedback.service.js';
import { RolloutService } from './rollout.service.js';

@Controller()
export class RolloutController {
  constructor(
    private readonly rollout: RolloutService,
    private readonly feedback: FeedbackService,
  ) {}

  @Endpoint('putCanary')
  putCanary(@Input() { caller, params, body }: Call<'putCanary'>): Promise<Canary> {
    return this.rollout.start(caller, params.id, body);
  }

  @Endpoint('getCanary')
  getCanary(@Input() { caller, params }: Call<'getCanary'>): Promise<Canary> {
    return this.rollout.get(caller.tenantId, params.id);
  }

  @Endpoint('deleteCanary')
  rollBack(@Input() { caller, params }: Call<'deleteCanary'>): Promise<void> {
    return this.rollout.rollBack(caller, params.id);
  }

  @Endpoint('promoteCanary')
  promote(@Input() { caller, params }: Call<'promoteCanary'>): Promise<ProfileSummary> {
    return this.rollout.promote(caller, params.id);
  }

  @Endpoint('getFigures')
  figures(@Input() { caller, params, query }: Call<'getFigures'>): Promise<Figures> {
    return this.rollout.figures(caller.tenantId, params.id, query.since);
  }

  @Endpoint('putFeedback')
  putFeedback(@Input() { caller, params, body }: Call<'putFeedback'>): Promise<FeedbackView> {
    return this.feedback.put(caller, params.id, body);
  }

  @Endpoint('getFeedback')
  getFeedback(@Input() { caller, params }: Call<'getFeedback'>): Promise<FeedbackView> {
    return this.feedback.get(caller, params.id);
  }

  @Endpoint('deleteFeedback')
  deleteFeedback(@Input() { caller, params }: Call<'deleteFeedback'>): Promise<void> {
    return this.feedback.delete(caller, params.id);
  }

  @Endpoint('listFeedback')
  listFeedback(@Input() { caller, params, query }: Call<'listFeedback'>): Promise<Page<FeedbackView>> {
    return this.feedback.list(caller.tenantId, params.id, query);
  }
}
