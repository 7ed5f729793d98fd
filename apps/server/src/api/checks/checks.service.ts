import { Injectable } from '@nestjs/common';
import { totalsOf, totalUsage } from '#checks';
import type { CheckSummary, CheckView, NewCheck, Page, RouteInput, routes } from '#contract';
import {
  countUnfinishedChecks,
  Database,
  deleteCheck,
  endCheck,
  findCheck,
  findProfileVersion,
  insertCheck,
  listChecks,
  readReport,
} from '#store';
import { Bus } from '../../events/bus.js';
import { found, overLimit } from '../http/api-error.js';
import { type Idempotency, once } from '../http/idempotency.js';
import { afterUuid, toPage } from '../http/paging.js';
import { ProfilesService } from '../profiles/profiles.service.js';

const MOST_UNFINISHED = 20;
const RETRY_SECONDS = 30;

@Injectable()
export class ChecksService {
  constructor(
    private readonly database: Database,
    private readonly profiles: ProfilesService,
    private readonly bus: Bus,
  ) {}

  async create(tenantId: string, profileId: string, request: NewCheck, key: Idempotency): Promise<CheckSummary> {
    const check = await this.database.tenant(tenantId).transaction(async (tx) => {
      const make = async (): Promise<string> => {
        found(await findProfileVersion(tx, profileId, request.version), 'profile version');
        if ((await countUnfinishedChecks(tx)) >= MOST_UNFINISHED)
          throw overLimit(
            'queue_full',
            `The tenant has its limit of ${MOST_UNFINISHED} unfinished checks.`,
            RETRY_SECONDS,
          );
        const id = await insertCheck(tx, profileId, request);
        await this.database.checkQueue.enqueue(tx, id);
        return id;
      };
      return found(await findCheck(tx, await once(tx, key, { make, note: (id) => id, repeat: (id) => id })), 'check');
    });
    this.bus.publish({ type: 'check' });
    return check;
  }

  async list(
    tenantId: string,
    profileId: string,
    query: RouteInput<typeof routes.listChecks>['query'],
  ): Promise<Page<CheckSummary>> {
    await this.profiles.get(tenantId, profileId);
    const filter = { profileId, version: query.version, before: afterUuid(query) };
    return toPage(
      query,
      (take) => listChecks(this.database.tenant(tenantId), filter, take),
      ({ id }) => id,
    );
  }

  async report(tenantId: string, id: string): Promise<CheckView> {
    const report = found(await readReport(this.database.tenant(tenantId), id), 'check');
    const replays = report.results.filter((result) => result.kind === 'replay');
    return {
      ...report,
      totals: { old: totalsOf(replays.map(({ old }) => old)), new: totalsOf(replays.map((result) => result.new)) },
      usage: totalUsage(report.results.map(({ usage }) => usage)),
    };
  }

  async cancel(tenantId: string, id: string): Promise<CheckSummary> {
    const scope = this.database.tenant(tenantId);
    await endCheck(scope, id, 'cancelled');
    const check = found(await findCheck(scope, id), 'check');
    this.bus.publish({ type: 'checkEnded', tenantId, checkId: id });
    return check;
  }

  async delete(tenantId: string, id: string): Promise<void> {
    await this.cancel(tenantId, id);
    await deleteCheck(this.database.tenant(tenantId), id);
  }
}
