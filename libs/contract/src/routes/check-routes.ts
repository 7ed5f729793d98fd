import { name, page, pageQuery, request, time, uuid } from '../building-blocks.js';
import { caseOptions, check, checkSummary, newCheck, runCase } from '../resources/checks.js';
import { canary, profileSummary, savedProfile, versionNumber } from '../resources/configuration.js';
import { feedback, figures, newCanary, newFeedback, rating } from '../resources/rollout.js';
import { ADMIN, KEY_OR_TOKEN, type Route } from './route.js';

const ofProfile = { access: ADMIN, params: { id: name } } as const;
const oneCheck = { path: '/v1/checks/{id}', access: ADMIN, params: { id: uuid } } as const;
const oneCanary = { ...ofProfile, path: '/v1/profiles/{id}/canary' } as const;
const oneFeedback = { path: '/v1/runs/{id}/feedback', access: KEY_OR_TOKEN, params: { id: uuid } } as const;

export const checkRoutes = {
  createCheck: {
    ...ofProfile,
    method: 'POST',
    path: '/v1/profiles/{id}/checks',
    summary: "Run a version's cases, and replay past runs on it",
    stores: true,
    body: newCheck,
    idempotent: true,
    replies: [[202, checkSummary]],
  },
  listChecks: {
    ...ofProfile,
    method: 'GET',
    path: '/v1/profiles/{id}/checks',
    summary: "List a profile's checks, newest first",
    query: { ...pageQuery, version: versionNumber },
    replies: [[200, page(checkSummary)]],
  },
  getCheck: { ...oneCheck, method: 'GET', summary: "Get a check's report so far", replies: [[200, check]] },
  cancelCheck: {
    ...oneCheck,
    method: 'POST',
    path: '/v1/checks/{id}/cancel',
    summary: 'Cancel a check; its results so far stay',
    replies: [[200, checkSummary]],
  },
  deleteCheck: { ...oneCheck, method: 'DELETE', summary: 'Delete a check', replies: [[204, null]] },
  getRunCase: {
    method: 'GET',
    path: '/v1/runs/{id}/case',
    access: ADMIN,
    params: { id: uuid },
    summary: 'Get a past run as a case',
    query: caseOptions,
    replies: [[200, runCase]],
    alsoProduces: 'application/yaml',
  },
  addCase: {
    ...ofProfile,
    method: 'POST',
    path: '/v1/profiles/{id}/tests',
    summary: 'Add a past run as a case to the latest version, and save that as a draft',
    stores: true,
    body: request({ runId: uuid, ...caseOptions }, 'runId'),
    replies: [[200, savedProfile]],
  },

  putCanary: {
    ...oneCanary,
    method: 'PUT',
    summary: 'Send a share of chats to another version',
    body: newCanary,
    replies: [[200, canary]],
  },
  getCanary: { ...oneCanary, method: 'GET', summary: 'Get the canary', replies: [[200, canary]] },
  deleteCanary: {
    ...oneCanary,
    method: 'DELETE',
    summary: 'Roll the canary back: all chats get the live version',
    replies: [[204, null]],
  },
  promoteCanary: {
    ...oneCanary,
    method: 'POST',
    path: '/v1/profiles/{id}/canary/promote',
    summary: "Make the canary's version live",
    replies: [[200, profileSummary]],
  },
  getFigures: {
    ...ofProfile,
    method: 'GET',
    path: '/v1/profiles/{id}/figures',
    summary: 'Get runs, failures, latency, cost and ratings by version',
    query: { since: { ...time, description: 'Default: the start of the canary, or else 30 days ago.' } },
    replies: [[200, figures]],
  },

  putFeedback: {
    ...oneFeedback,
    method: 'PUT',
    summary: "Rate a run's answer",
    body: newFeedback,
    replies: [[200, feedback]],
  },
  getFeedback: { ...oneFeedback, method: 'GET', summary: "Get an answer's rating", replies: [[200, feedback]] },
  deleteFeedback: { ...oneFeedback, method: 'DELETE', summary: 'Take a rating back', replies: [[204, null]] },
  listFeedback: {
    ...ofProfile,
    method: 'GET',
    path: '/v1/profiles/{id}/feedback',
    summary: "List the ratings of a profile's answers, newest run first",
    query: { ...pageQuery, version: versionNumber, rating },
    replies: [[200, page(feedback)]],
  },
} as const satisfies Record<string, Route>;
