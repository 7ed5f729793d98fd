import type { Static } from 'typebox';
import { anyObject, nullable, pageQuery, reply, shortText, string, time } from '../building-blocks.js';

const actor = reply(
  {
    role: { type: 'string', enum: ['operator', 'admin', 'app', 'user', 'server'] },
    keyId: { ...string, description: 'The key, or the one that minted the token.' },
  },
  'role',
);
export type AuditActor = Static<typeof actor>;

export const auditEntry = reply(
  {
    id: string,
    action: { ...string, description: 'Such as `profile.published`.' },
    subject: { ...nullable(string), description: 'The name or id of what was changed.' },
    actor,
    user: { ...nullable(string), description: 'The end user who acted, or whom it is about, until they are deleted.' },
    details: anyObject,
    createdAt: time,
  },
  'id',
  'action',
  'subject',
  'actor',
  'details',
  'createdAt',
);
export type AuditEntry = Static<typeof auditEntry>;

export const auditQuery = { ...pageQuery, action: shortText, subject: shortText } as const;
