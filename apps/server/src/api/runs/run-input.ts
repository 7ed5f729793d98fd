import type { ContentInput } from '#contract';
import {
  type Content,
  inputProblems,
  type JsonObject,
  type Path,
  type Problem,
  simplifyContent,
  type Tool,
} from '#core';
import { type LiveProfile, liveProfile, type Queryable, type VersionChoice } from '#store';
import { type Caller, mayUseProfile } from '../auth/caller.js';
import { ApiError, forbidden, invalid, notFound, refuseProblems } from '../http/api-error.js';

/** Every run stores its own copy. */
const MAX_VARIABLES_BYTES = 256 * 1024;
const PART_KEYS = { text: ['text'], image: ['url', 'data,mediaType'] };

export function contentProblems(content: ContentInput, path: Path): Problem[] {
  if (typeof content === 'string') return [];
  return content.flatMap(({ type, ...rest }, index) => {
    if (PART_KEYS[type].includes(Object.keys(rest).toSorted().join())) return [];
    const message =
      type === 'text' ? 'a text part has only `text`' : 'an image part has `url`, or `mediaType` and `data`';
    return [{ path: [...path, index], message }];
  });
}

export function readContent(input: ContentInput): Content {
  refuseProblems(contentProblems(input, ['content']));
  const content = simplifyContent(input as Content);
  if (typeof content === 'string' && content.trim() === '')
    throw invalid([{ path: ['content'], message: 'must not be blank' }]);
  return content;
}

/** Templates trust variables, so a user can set them by no route. */
export function checkVariables(caller: Caller, variables: JsonObject | undefined): void {
  if (variables === undefined) return;
  if (caller.role === 'user')
    throw forbidden('A user token cannot set `variables`. Put them on the token, or on the chat with a key.');
  if (Buffer.byteLength(JSON.stringify(variables)) > MAX_VARIABLES_BYTES) {
    throw invalid([{ path: ['variables'], message: `must be at most ${MAX_VARIABLES_BYTES} bytes as JSON` }]);
  }
}

export function checkToolInput(tool: Pick<Tool, 'inputSchema'>, input: JsonObject): void {
  refuseProblems(inputProblems(tool, input).map((problem) => ({ ...problem, path: ['input', ...problem.path] })));
}

export async function requireLiveProfile(
  db: Queryable,
  caller: Caller,
  profileId: string,
  choice: VersionChoice = {},
): Promise<LiveProfile> {
  if (choice.version !== undefined && caller.role !== 'admin')
    throw forbidden('Only an admin key can choose a `version`.');
  const live = await liveProfile(db, profileId, choice);
  if (live === null && choice.version !== undefined) throw notFound('profile version');
  return checkLive(caller, profileId, live);
}

export function checkLive(caller: Caller, profileId: string, live: LiveProfile | null | undefined): LiveProfile {
  if (live === undefined || !mayUseProfile(caller, profileId)) throw notFound(`profile: \`${profileId}\``);
  if (live === null)
    throw new ApiError(409, 'profile_not_published', `The profile \`${profileId}\` has only drafts. Publish one.`);
  return live;
}
