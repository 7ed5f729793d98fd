import { Injectable } from '@nestjs/common';
import type { ProfileSummary } from '#contract';
import { Database, listProfiles } from '#store';
import { type Caller, mayUseProfile } from '../auth/caller.js';

const MOST_LISTED = 5000;

@Injectable()
export class LiveProfiles {
  constructor(private readonly database: Database) {}

  /** Those that the caller can run. */
  async list(caller: Caller): Promise<ProfileSummary[]> {
    const all = await listProfiles(this.database.tenant(caller.tenantId), '', MOST_LISTED);
    return all.filter(({ id, liveVersion }) => liveVersion !== null && mayUseProfile(caller, id));
  }
}
