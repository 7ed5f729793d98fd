import { Injectable } from '@nestjs/common';
import type { Page, ProfileSummary, ProfileView, SavedProfile, Validation } from '#contract';
import { cleanText, type ProfileDefinition, type ProfileProblem, toProfile } from '#core';
import {
  type Actor,
  audit,
  Database,
  findProfileVersion,
  insertProfileVersion,
  listProfiles,
  listProfileVersions,
  lockProfile,
  type ProfileState,
  setProfileState,
} from '#store';
import { Catalog } from '../../catalog/catalog.js';
import { checkModels } from '../../catalog/check-models.js';
import { checkSources } from '../../catalog/check-sources.js';
import { ApiError, found } from '../http/api-error.js';
import { afterNumber, type PageQuery, toPage } from '../http/paging.js';
import { ProfileReader } from './profile-reader.js';
import { changeState, gateRefusal, lockExisting, passGate, summaryOf } from './publishing.js';

/** The values of If-Match and If-None-Match. An entity tag is the number of the version that was read. */
export interface Preconditions {
  ifMatch?: string;
  ifNoneMatch?: string;
}

/** An edit may start from the latest version; or from the live one, as after a rollback, unless a draft is newer. */
function checkPreconditions({ ifMatch, ifNoneMatch }: Preconditions, state: ProfileState): void {
  const { deleted, latestVersion, liveVersion, publishedThrough } = state;
  const current = ['*', String(latestVersion), ...(latestVersion === publishedThrough ? [String(liveVersion)] : [])];
  const matches = (header: string): boolean =>
    !deleted && header.split(',').some((tag) => current.includes(tag.replaceAll(/W\/|["\s]/g, '')));
  if ((ifMatch === undefined || matches(ifMatch)) && (ifNoneMatch === undefined || !matches(ifNoneMatch))) return;
  const detail = deleted
    ? 'The profile does not exist, so If-Match cannot hold.'
    : `The profile is at version ${latestVersion} now. Read …/versions/${latestVersion}, and make your change to that.`;
  throw new ApiError(412, 'version_conflict', detail);
}

function notSaved(problems: ProfileProblem[]): ApiError {
  const lines = problems.map(({ line, path, message }) => `line ${line}${path && ` (${path})`}: ${message}`);
  const more = lines.length > 5 ? `\nand ${lines.length - 5} more` : '';
  return new ApiError(
    422,
    'invalid_profile',
    `The profile was not saved.\n${lines.slice(0, 5).join('\n')}${more}`,
    problems,
  );
}

@Injectable()
export class ProfilesService {
  constructor(
    private readonly database: Database,
    private readonly catalog: Catalog,
    private readonly reader: ProfileReader,
  ) {}

  /**
   * The same text as the latest version makes no new one, so a repeated request is harmless. A version that may not be
   * published yet is saved as a draft; that is an error only where `publish` was asked for in so many words.
   */
  async save(
    actor: Actor,
    id: string,
    text: string,
    options: Preconditions & { publish?: boolean },
  ): Promise<{ saved: SavedProfile; created: boolean }> {
    const { tenantId } = actor;
    const source = cleanText(text);
    const reading = await this.#read(tenantId, id, source);
    if ('problems' in reading) throw notSaved(reading.problems);
    const { refusal, ...result } = await this.database.tenant(tenantId).transaction(async (tx) => {
      const state = await lockProfile(tx, id);
      checkPreconditions(options, state);
      const isRepeat = (await findProfileVersion(tx, id, state.latestVersion))?.source === source;
      const version = state.latestVersion + Number(!isRepeat);
      if (!isRepeat) await insertProfileVersion(tx, id, version, source, reading.definition);
      const held = options.publish === false || state.deleted ? undefined : await gateRefusal(tx, id, version, state);
      const published = options.publish !== false && !held;
      await changeState(tx, id, {
        latestVersion: version,
        liveVersion: published ? version : state.liveVersion,
        deleted: false,
      });
      if (!isRepeat || state.deleted || (published && version !== state.liveVersion))
        await audit(tx, actor, 'profile.saved', id, { version, published });
      const warnings = [...reading.warnings, ...(held ? [held.message] : [])];
      return {
        saved: { ...(await summaryOf(tx, id, version)), ...(warnings.length > 0 && { warnings }) },
        created: state.deleted,
        refusal: held,
      };
    });
    if (refusal && options.publish) throw refusal;
    return result;
  }

  async validate(tenantId: string, id: string, text: string): Promise<Validation> {
    const reading = await this.#read(tenantId, id, cleanText(text));
    return 'problems' in reading
      ? { valid: false, errors: reading.problems, warnings: [] }
      : { valid: true, errors: [], warnings: reading.warnings };
  }

  publish(actor: Actor, id: string, version: number, preconditions: Preconditions): Promise<ProfileSummary> {
    return this.database.tenant(actor.tenantId).transaction(async (tx) => {
      const state = await lockExisting(tx, id);
      checkPreconditions(preconditions, state);
      await passGate(tx, id, version, state);
      await changeState(tx, id, { ...state, liveVersion: version });
      await audit(tx, actor, 'profile.published', id, { version, replaced: state.liveVersion });
      return summaryOf(tx, id, version);
    });
  }

  delete(actor: Actor, id: string, preconditions: Preconditions): Promise<void> {
    return this.database.tenant(actor.tenantId).transaction(async (tx) => {
      const state = await lockExisting(tx, id);
      checkPreconditions(preconditions, state);
      await setProfileState(tx, id, { ...state, liveVersion: null, deleted: true });
      await audit(tx, actor, 'profile.deleted', id);
    });
  }

  async get(tenantId: string, id: string, version?: number): Promise<ProfileView> {
    return found(
      await findProfileVersion(this.database.tenant(tenantId), id, version),
      version ? 'profile version' : 'profile',
    );
  }

  list(tenantId: string, query: PageQuery): Promise<Page<ProfileSummary>> {
    return toPage(
      query,
      (take) => listProfiles(this.database.tenant(tenantId), query.after ?? '', take),
      ({ id }) => id,
    );
  }

  async listVersions(tenantId: string, id: string, query: PageQuery): Promise<Page<ProfileSummary>> {
    await this.get(tenantId, id);
    const scope = this.database.tenant(tenantId);
    return toPage(
      query,
      (take) => listProfileVersions(scope, id, afterNumber(query), take),
      ({ version }) => version,
    );
  }

  async #read(
    tenantId: string,
    id: string,
    source: string,
  ): Promise<{ definition: ProfileDefinition; warnings: string[] } | { problems: ProfileProblem[] }> {
    const offer = await this.catalog.offer(tenantId);
    const known = { ...offer.known, profiles: [...new Set([...(offer.known.profiles ?? []), id])] };
    let reading = await this.reader.read(tenantId, { source, known });
    let warnings: string[] = [];
    if ('definition' in reading) {
      const profile = toProfile(reading.definition);
      let problems = checkModels(profile, offer.models);
      if (problems.length === 0 && profile.tools.some(({ type }) => type === 'mcp' || type === 'openapi'))
        ({ problems, warnings } = await checkSources(profile, await this.catalog.build(tenantId, id, profile)));
      if (problems.length > 0) reading = await this.reader.read(tenantId, { source, known, found: problems });
    }
    return 'definition' in reading ? { ...reading, warnings } : reading;
  }
}
