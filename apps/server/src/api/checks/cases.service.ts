import { Injectable } from '@nestjs/common';
import { type CaseOptions, toCase } from '#checks';
import { hasEnded, type RunCase, type SavedProfile } from '#contract';
import { Database, expiredThrough, readRecord } from '#store';
import type { Caller } from '../auth/caller.js';
import { ApiError, found } from '../http/api-error.js';
import { ProfilesService } from '../profiles/profiles.service.js';
import { RunsService } from '../runs/runs.service.js';
import { appendCase, caseAsYaml } from './append-case.js';

/** Makes cases of past runs. */
@Injectable()
export class CasesService {
  constructor(
    private readonly database: Database,
    private readonly runs: RunsService,
    private readonly profiles: ProfilesService,
  ) {}

  async fromRun(caller: Caller, runId: string, options: CaseOptions): Promise<RunCase> {
    const scope = this.database.tenant(caller.tenantId);
    const run = await this.runs.get(caller, runId);
    if (!hasEnded(run.status))
      throw new ApiError(409, 'run_not_ended', `The run is ${run.status}. Ask again when it has ended.`);
    if ((await expiredThrough(scope, { chatId: run.chatId, runId })) > 0)
      throw new ApiError(410, 'steps_expired', "The run's steps have outlived their retention period.");
    const made = toCase(found(await readRecord(scope, run), 'run'), options);
    return { case: { ...made }, yaml: caseAsYaml(made) };
  }

  async add(caller: Caller, profileId: string, runId: string, options: CaseOptions): Promise<SavedProfile> {
    const { latestVersion } = await this.profiles.get(caller.tenantId, profileId);
    const latest = await this.profiles.get(caller.tenantId, profileId, latestVersion);
    const text = appendCase(latest, (await this.fromRun(caller, runId, options)).case);
    return (await this.profiles.save(caller, profileId, text, { publish: false, ifMatch: String(latestVersion) }))
      .saved;
  }
}
