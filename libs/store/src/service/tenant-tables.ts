import { THIS_TENANT } from './standing.js';

const OWN = `tenant_id = ${THIS_TENANT}`;
const IN_CHATS = 'chat_id IN (SELECT id FROM stepwell.chats)';
const IN_COLLECTIONS = 'collection_id IN (SELECT id FROM stepwell.collections)';
const IN_FILES = `file_id IN (SELECT id FROM stepwell.files WHERE ${IN_COLLECTIONS})`;

/** Every tenant table, after those that it refers to, with the condition that leads an index to one tenant's rows. */
export const TENANT_TABLES = {
  tenants: `id = ${THIS_TENANT}`,
  api_keys: OWN,
  providers: OWN,
  secrets: OWN,
  skills: OWN,
  skill_files: OWN,
  profiles: OWN,
  profile_versions: OWN,
  chats: OWN,
  runs: OWN,
  messages: IN_CHATS,
  journal: IN_CHATS,
  workspace_files: IN_CHATS,
  message_terms: IN_CHATS,
  feedback: OWN,
  checks: OWN,
  check_items: 'check_id IN (SELECT id FROM stepwell.checks)',
  run_line: OWN,
  idempotency_keys: OWN,
  rate_windows: OWN,
  notes: OWN,
  collections: OWN,
  files: IN_COLLECTIONS,
  uploads: IN_FILES,
  blocks: IN_FILES,
  segments: IN_FILES,
  block_terms: IN_COLLECTIONS,
  tags: `id IN (SELECT id FROM stepwell.tags WHERE ${IN_FILES} UNION ALL SELECT id FROM stepwell.tags WHERE ${IN_CHATS})`,
  classifiers: OWN,
  checkpoints: OWN,
  user_limits: OWN,
  deleted_users: OWN,
  charges: OWN,
  usage_days: OWN,
  usage_months: OWN,
  audit: OWN,
  webhooks: OWN,
  deliveries: 'webhook_id IN (SELECT id FROM stepwell.webhooks)',
} as const;

export type TenantTable = keyof typeof TENANT_TABLES;
