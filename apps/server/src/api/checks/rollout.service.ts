import { Injectable } from '@nestjs/common';
import type { Canary, Figures, ProfileSummary } from '#contract';
import { type Actor, audit, Database, type ProfileState, readFigures, setCanary, type Transaction } from '#store';
import { ApiError, found, invalid } from '../http/api-error.js';
import { ProfilesService } from '../profiles/profiles.service.js';
import { changeState, lockExisting, passGate, summaryOf } from '../profiles/publishing.js';

const DEFAULT_WINDOW_MS = 30 * 86_400_000;

/** Canaries, and the figures that decide what becomes of them. */
@Injectable()
export class RolloutService {
  constructor(
    private readonly database: Database,
    private readonly profiles: ProfilesService,
  ) {}

  start(actor: Actor, id: string, { version, percent }: Omit<Canary, 'startedAt'>): Promise<Canary> {
    return this.#change(actor, id, async (tx, state) => {
      if (state.liveVersion === null)
        throw new ApiError(409, 'profile_not_published', 'A canary needs a live version beside it. Publish one.');
      if (state.liveVersion === version)
        throw new ApiError(409, 'already_live', `Version ${version} is live, so it has all chats already.`);
      const earlier = state.canary?.version === version ? state.canary : undefined;
      if (!earlier || percent > earlier.percent) await passGate(tx, id, version, state);
      const canary = { version, percent, startedAt: earlier?.startedAt ?? new Date().toISOString() };
      await setCanary(tx, id, canary);
      await audit(tx, actor, 'canary.set', id, { version, percent });
      return canary;
    });
  }

  async get(tenantId: string, id: string): Promise<Canary> {
    return found((await this.profiles.get(tenantId, id)).canary, 'canary');
  }

  rollBack(actor: Actor, id: string): Promise<void> {
    return this.#change(actor, id, async (tx, state) => {
      const { version } = found(state.canary, 'canary');
      await setCanary(tx, id, null);
      await audit(tx, actor, 'canary.rolled_back', id, { version });
    });
  }

  promote(actor: Actor, id: string): Promise<ProfileSummary> {
    return this.#change(actor, id, async (tx, state) => {
      const { version } = found(state.canary, 'canary');
      await passGate(tx, id, version, state);
      await changeState(tx, id, { ...state, liveVersion: version });
      await audit(tx, actor, 'profile.published', id, { version, replaced: state.liveVersion, fromCanary: true });
      return summaryOf(tx, id, version);
    });
  }

  async figures(tenantId: string, id: string, asked: string | undefined): Promise<Figures> {
    const { canary } = await this.profiles.get(tenantId, id);
    const since = new Date(asked ?? canary?.startedAt ?? Date.now() - DEFAULT_WINDOW_MS);
    if (Number.isNaN(since.getTime()))
      throw invalid([{ path: ['since'], message: 'must be a time such as 2030-01-31T12:00:00Z' }]);
    return {
      since: since.toISOString(),
      data: await readFigures(this.database.tenant(tenantId), id, since),
      next: null,
    };
  }

  #change<Result>(
    { tenantId }: Actor,
    id: string,
    work: (tx: Transaction, state: ProfileState) => Promise<Result>,
  ): Promise<Result> {
    return this.database.tenant(tenantId).transaction(async (tx) => work(tx, await lockExisting(tx, id)));
  }
}
