import { Injectable } from '@nestjs/common';
import { type CaseOptions, lostInCase, toCase } from '#checks';
import { hasEnded, type RunCase, type SavedProfile } from '#contract';
import { MAX_PROFILE_BYTES } from '#core';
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
    const record = found(await readRecord(scope, run), 'run');
    const made = toCase(record, options);
    return { case: { ...made }, yaml: caseAsYaml(made), warnings: lostInCase(record) };
  }

  async add(caller: Caller, profileId: string, runId: string, options: CaseOptions): Promise<SavedProfile> {
    const { latestVersion } = await this.profiles.get(caller.tenantId, profileId);
    const latest = await this.profiles.get(caller.tenantId, profileId, latestVersion);
    const made = await this.fromRun(caller, runId, options);
    const text = appendCase(latest, made.case);
    if (Buffer.byteLength(text) > MAX_PROFILE_BYTES)
      throw new ApiError(
        413,
        'too_large',
        `With this run's history and tool results the profile would be over ${MAX_PROFILE_BYTES} bytes. Get the case from /v1/runs/${runId}/case, and shorten it.`,
      );
    const { saved } = await this.profiles.save(caller, profileId, text, {
      publish: false,
      ifMatch: String(latestVersion),
    });
    const warnings = [...(saved.warnings ?? []), ...made.warnings];
    return { ...saved, ...(warnings.length > 0 && { warnings }) };
  }
}
