import type { ProfileSummary } from '#contract';
import {
  findProfileVersion,
  liveDescriptions,
  lockProfile,
  type NewProfileState,
  type ProfileState,
  type Queryable,
  reviseTenant,
  setProfileState,
  type Transaction,
} from '#store';
import { ApiError, found, notFound } from '../http/api-error.js';

export async function summaryOf(db: Queryable, id: string, version: number): Promise<ProfileSummary> {
  const {
    definition: _definition,
    source: _source,
    ...summary
  } = found(await findProfileVersion(db, id, version), 'profile version');
  return summary;
}

export async function lockExisting(tx: Queryable, id: string): Promise<ProfileState> {
  const state = await lockProfile(tx, id);
  if (state.deleted) throw notFound('profile');
  return state;
}

/** The executors of profiles that have this one as a sub-agent hold its description. */
export async function changeState(tx: Transaction, id: string, state: NewProfileState): Promise<void> {
  const description = async (): Promise<string | undefined> => (await liveDescriptions(tx, [id])).get(id);
  const before = await description();
  await setProfileState(tx, id, state);
  if ((await description()) !== before) await reviseTenant(tx);
}

/** Why users may not be given that version yet. Needs the profile's lock. */
export async function gateRefusal(
  tx: Queryable,
  id: string,
  version: number,
  { liveVersion }: ProfileState,
): Promise<ApiError | undefined> {
  const wanted = found(await findProfileVersion(tx, id, version), 'profile version');
  const live = liveVersion === null || wanted.wasLive ? undefined : await findProfileVersion(tx, id, liveVersion);
  if (!live?.definition.publishRequiresTests) return undefined;
  const hasCases = ({ definition: { tests } }: typeof wanted): boolean => Array.isArray(tests) && tests.length > 0;
  const refuse = (reason: string): ApiError =>
    new ApiError(
      409,
      'tests_not_passed',
      `Version ${version} stays a draft: the live version has \`publishRequiresTests\`, and ${reason}.`,
    );
  // Or deleting the cases would be the way to pass them.
  if (hasCases(live) && !hasCases(wanted)) return refuse('this one has no cases');
  if (wanted.testsPassed === false) return refuse('a case failed in its latest check');
  return wanted.testsPassed
    ? undefined
    : refuse(`its cases have not been run. POST { "version": ${version} } to /v1/profiles/${id}/checks`);
}

export async function passGate(tx: Queryable, id: string, version: number, state: ProfileState): Promise<void> {
  const refusal = await gateRefusal(tx, id, version, state);
  if (refusal) throw refusal;
}
