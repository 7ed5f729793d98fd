import type { MigrationInterface, QueryRunner } from 'typeorm';
import { forwardOnly, isolate } from './isolate.js';

const TENANT_TABLES = [
  'api_keys',
  'providers',
  'secrets',
  'skills',
  'skill_files',
  'profiles',
  'profile_versions',
  'chats',
  'runs',
  'messages',
  'journal',
  'idempotency_keys',
  'rate_windows',
];

// Columns are `json`, never `jsonb`, which would reorder the keys of arguments and schemas.
// Indexes inside a chat lead with the chat or the run. Led by the tenant, any of them would do for any query in the
// planner's eyes while a table is small or has many tenants, and a cached plan would then scan all of a tenant's rows.
const TABLES = `
  CREATE TABLE stepwell.installation (
    name text PRIMARY KEY,
    value text NOT NULL
  );

  CREATE TABLE stepwell.tenants (
    id text PRIMARY KEY,
    name text,
    grants json NOT NULL,
    revision uuid NOT NULL,
    request_key text,
    created_at timestamptz NOT NULL
  );
  CREATE INDEX tenants_by_request ON stepwell.tenants (request_key) WHERE request_key IS NOT NULL;

  CREATE TABLE stepwell.api_keys (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    id uuid,
    role text NOT NULL,
    name text,
    hash text NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
  );

  CREATE TABLE stepwell.providers (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    name text,
    settings json NOT NULL,
    credentials text,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, name)
  );

  CREATE TABLE stepwell.secrets (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    name text,
    ciphertext text NOT NULL,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, name)
  );

  CREATE TABLE stepwell.skills (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    name text,
    description text NOT NULL,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, name)
  );

  CREATE TABLE stepwell.skill_files (
    tenant_id text,
    skill text,
    path text,
    content bytea NOT NULL,
    PRIMARY KEY (tenant_id, skill, path),
    FOREIGN KEY (tenant_id, skill) REFERENCES stepwell.skills ON DELETE CASCADE
  );

  CREATE TABLE stepwell.profiles (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    id text,
    live_version integer,
    latest_version integer NOT NULL,
    published_through integer NOT NULL DEFAULT 0,
    deleted boolean NOT NULL,
    PRIMARY KEY (tenant_id, id)
  );

  CREATE TABLE stepwell.profile_versions (
    tenant_id text,
    profile_id text,
    version integer,
    source text NOT NULL,
    definition json NOT NULL,
    expose_steps boolean NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, profile_id, version),
    FOREIGN KEY (tenant_id, profile_id) REFERENCES stepwell.profiles ON DELETE CASCADE
  );

  CREATE TABLE stepwell.chats (
    tenant_id text,
    id uuid,
    profile_id text NOT NULL,
    user_id text,
    hidden boolean NOT NULL,
    keys json,
    keys_hash text,
    variables json NOT NULL,
    title text,
    last_seq integer NOT NULL DEFAULT 0,
    attempt integer NOT NULL DEFAULT 0,
    last_write uuid,
    steered_seq integer NOT NULL DEFAULT 0,
    summary text,
    summary_through integer NOT NULL DEFAULT 0,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, profile_id) REFERENCES stepwell.profiles ON DELETE CASCADE
  );
  CREATE UNIQUE INDEX chats_by_keys ON stepwell.chats (tenant_id, keys_hash) WHERE keys_hash IS NOT NULL;
  CREATE INDEX chats_by_user ON stepwell.chats (tenant_id, user_id, id) WHERE user_id IS NOT NULL;

  CREATE TABLE stepwell.runs (
    tenant_id text,
    id uuid,
    chat_id uuid NOT NULL,
    seq integer NOT NULL,
    profile_id text NOT NULL,
    profile_version integer NOT NULL,
    expose_steps boolean NOT NULL,
    variables json NOT NULL,
    status text NOT NULL DEFAULT 'queued',
    started boolean NOT NULL DEFAULT false,
    cancel_requested boolean NOT NULL DEFAULT false,
    copied boolean NOT NULL DEFAULT false,
    recoveries integer NOT NULL DEFAULT 0,
    iterations integer NOT NULL DEFAULT 0,
    usage json,
    served json,
    output json,
    error json,
    pending json,
    metadata json,
    created_at timestamptz NOT NULL,
    finished_at timestamptz,
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, chat_id) REFERENCES stepwell.chats ON DELETE CASCADE
  );
  CREATE UNIQUE INDEX runs_by_chat ON stepwell.runs (chat_id, seq, tenant_id);
  CREATE INDEX runs_unfinished ON stepwell.runs (chat_id, seq, tenant_id) WHERE finished_at IS NULL;
  CREATE UNIQUE INDEX runs_one_active_per_chat ON stepwell.runs (chat_id, tenant_id) WHERE started AND finished_at IS NULL;

  CREATE TABLE stepwell.messages (
    tenant_id text,
    chat_id uuid,
    seq integer,
    id uuid NOT NULL,
    run_id uuid,
    posted_run_id uuid,
    role text NOT NULL,
    content json NOT NULL,
    variables json,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (chat_id, seq, tenant_id),
    FOREIGN KEY (tenant_id, chat_id) REFERENCES stepwell.chats ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, run_id) REFERENCES stepwell.runs ON DELETE CASCADE
  );
  CREATE INDEX messages_by_run ON stepwell.messages (run_id, seq);

  CREATE TABLE stepwell.journal (
    tenant_id text,
    chat_id uuid,
    seq integer,
    run_id uuid NOT NULL,
    kind text NOT NULL,
    data json NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (chat_id, seq, tenant_id),
    FOREIGN KEY (tenant_id, run_id) REFERENCES stepwell.runs ON DELETE CASCADE
  );
  CREATE INDEX journal_by_run ON stepwell.journal (run_id, seq);

  CREATE TABLE stepwell.idempotency_keys (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    key text,
    body text NOT NULL,
    made json,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, key)
  );
  CREATE INDEX idempotency_keys_by_age ON stepwell.idempotency_keys (tenant_id, created_at);

  CREATE TABLE stepwell.rate_windows (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    key text,
    count integer NOT NULL,
    last_run_id uuid NOT NULL,
    ends_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, key)
  );
  CREATE INDEX rate_windows_by_end ON stepwell.rate_windows (tenant_id, ends_at);
`;

export class Initial1797724800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(TABLES);
    await runner.query(TENANT_TABLES.map((table) => isolate(table, 'tenant_id')).join('') + isolate('tenants', 'id'));
    await runner.query(
      `CREATE POLICY operator ON stepwell.tenants FOR SELECT USING (current_setting('stepwell.operator', true) = 'on')`,
    );
  }

  down(): Promise<void> {
    return forwardOnly();
  }
}
