import { boolean, name, page, pageQuery, request, shortText } from '../building-blocks.js';
import {
  profile,
  profileSummary,
  savedProfile,
  secret,
  secretInput,
  validation,
  versionNumber,
} from '../resources/configuration.js';
import { provider, providerInput, providerTest, providerTestResult } from '../resources/providers.js';
import { skill, skillFile, skillSummary } from '../resources/skills.js';
import { ADMIN, type Route } from './route.js';

const listing = { method: 'GET', access: ADMIN, query: pageQuery } as const;
const oneProvider = { path: '/v1/providers/{name}', access: ADMIN, params: { name } } as const;
const oneSecret = { path: '/v1/secrets/{name}', access: ADMIN, params: { name } } as const;
const oneSkill = { path: '/v1/skills/{name}', access: ADMIN, params: { name } } as const;
const oneProfile = { path: '/v1/profiles/{id}', access: ADMIN, params: { id: name } } as const;
const profileText = { method: 'GET', replies: [[200, profile]], alsoProduces: 'application/yaml' } as const;

export const configurationRoutes = {
  listProviders: { ...listing, path: '/v1/providers', summary: 'List providers', replies: [[200, page(provider)]] },
  putProvider: {
    ...oneProvider,
    method: 'PUT',
    stores: true,
    summary: 'Create or replace a provider',
    body: providerInput,
    replies: [[200, provider]],
  },
  getProvider: {
    ...oneProvider,
    method: 'GET',
    summary: 'Get a provider, without its key',
    replies: [[200, provider]],
  },
  testProvider: {
    ...oneProvider,
    method: 'POST',
    path: '/v1/providers/{name}/test',
    summary: 'Make one small call, and say what is wrong',
    body: providerTest,
    replies: [[200, providerTestResult]],
  },
  deleteProvider: { ...oneProvider, method: 'DELETE', summary: 'Delete a provider', replies: [[204, null]] },

  listSecrets: {
    ...listing,
    path: '/v1/secrets',
    summary: 'List the names of secrets',
    replies: [[200, page(secret)]],
  },
  putSecret: {
    ...oneSecret,
    method: 'PUT',
    stores: true,
    summary: 'Create or replace a secret',
    body: secretInput,
    replies: [[200, secret]],
  },
  getSecret: { ...oneSecret, method: 'GET', summary: 'Get a secret, without its value', replies: [[200, secret]] },
  deleteSecret: { ...oneSecret, method: 'DELETE', summary: 'Delete a secret', replies: [[204, null]] },

  listSkills: { ...listing, path: '/v1/skills', summary: 'List skills', replies: [[200, page(skillSummary)]] },
  putSkill: {
    ...oneSkill,
    method: 'PUT',
    stores: true,
    summary: 'Set its SKILL.md, or replace the skill by a zipped folder',
    takesFile: ['text/markdown', 'application/zip'],
    replies: [[200, skill]],
  },
  getSkill: { ...oneSkill, method: 'GET', summary: 'Get a skill, with the list of its files', replies: [[200, skill]] },
  getSkillFile: {
    ...oneSkill,
    method: 'GET',
    path: '/v1/skills/{name}/files/{path}',
    params: { name, path: shortText },
    summary: 'Get a file of a skill',
    replies: [[200, skillFile]],
  },
  deleteSkill: { ...oneSkill, method: 'DELETE', summary: 'Delete a skill', replies: [[204, null]] },

  listProfiles: { ...listing, path: '/v1/profiles', summary: 'List profiles', replies: [[200, page(profileSummary)]] },
  putProfile: {
    ...oneProfile,
    method: 'PUT',
    stores: true,
    summary: 'Save a new version; send the ETag as If-Match so that no edit is lost',
    query: { publish: { ...boolean, description: '`false` saves a draft.' } },
    takesProfile: true,
    replies: [
      [200, savedProfile],
      [201, savedProfile],
    ],
  },
  validateProfile: {
    ...oneProfile,
    method: 'POST',
    path: '/v1/profiles/{id}/validate',
    summary: 'Check a text as saving it would, and save nothing',
    takesProfile: true,
    replies: [[200, validation]],
  },
  getProfile: { ...oneProfile, ...profileText, summary: 'Get the live version, or the latest while none is live' },
  deleteProfile: {
    ...oneProfile,
    method: 'DELETE',
    summary: 'Retire a profile; its chats stay readable',
    replies: [[204, null]],
  },
  listProfileVersions: {
    ...oneProfile,
    ...listing,
    path: '/v1/profiles/{id}/versions',
    summary: 'List versions, oldest first',
    replies: [[200, page(profileSummary)]],
  },
  getProfileVersion: {
    ...oneProfile,
    ...profileText,
    path: '/v1/profiles/{id}/versions/{version}',
    params: { id: name, version: versionNumber },
    summary: 'Get one version',
  },
  publishProfile: {
    ...oneProfile,
    method: 'POST',
    path: '/v1/profiles/{id}/publish',
    summary: 'Make a version live, or roll back to it',
    body: request({ version: versionNumber }, 'version'),
    replies: [[200, profileSummary]],
  },
} as const satisfies Record<string, Route>;
