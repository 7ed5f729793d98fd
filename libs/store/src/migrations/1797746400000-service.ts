import type { MigrationInterface, QueryRunner } from 'typeorm';
import { forwardOnly, isolate } from './isolate.js';

const TENANT_TABLES = [
  'user_limits',
  'deleted_users',
  'run_line',
  'charges',
  'usage_days',
  'usage_months',
  'audit',
  'webhooks',
  'deliveries',
];

/** Workers look in these for the tenants that have work. */
const SWEPT_TABLES = ['run_line', 'charges'];

const CHANGES = `
  ALTER TABLE stepwell.tenants
    ADD limits json,
    ADD settings json,
    ADD suspended boolean NOT NULL DEFAULT false;
  ALTER TABLE stepwell.chats ADD expired_through integer NOT NULL DEFAULT 0;
  ALTER TABLE stepwell.runs ADD traceparent text, ADD expired_through integer;
  CREATE INDEX runs_not_begun ON stepwell.runs (tenant_id) WHERE NOT started AND finished_at IS NULL;

  CREATE TABLE stepwell.shared_providers (
    name text PRIMARY KEY,
    settings json NOT NULL,
    credentials text,
    updated_at timestamptz NOT NULL
  );

  CREATE TABLE stepwell.user_limits (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    user_id text,
    limits json NOT NULL,
    PRIMARY KEY (tenant_id, user_id)
  );

  CREATE TABLE stepwell.deleted_users (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    digest bytea,
    deleted_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, digest)
  );

  CREATE TABLE stepwell.run_line (
    chat_id uuid,
    tenant_id text,
    place uuid NOT NULL,
    is_admitted boolean NOT NULL,
    PRIMARY KEY (chat_id, tenant_id),
    FOREIGN KEY (tenant_id, chat_id) REFERENCES stepwell.chats ON DELETE CASCADE
  );
  CREATE INDEX run_line_in_order ON stepwell.run_line (tenant_id, is_admitted, place);

  CREATE TABLE stepwell.charges (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    id uuid,
    day date NOT NULL,
    profile_id text NOT NULL,
    model text NOT NULL,
    user_id text NOT NULL,
    input_tokens bigint NOT NULL,
    output_tokens bigint NOT NULL,
    cached_tokens bigint NOT NULL,
    cost_usd numeric,
    held_until timestamptz,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
  );

  CREATE TABLE stepwell.usage_days (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    day date,
    profile_id text,
    model text,
    user_id text,
    input_tokens bigint NOT NULL,
    output_tokens bigint NOT NULL,
    cached_tokens bigint NOT NULL,
    cost_usd numeric NOT NULL,
    calls bigint NOT NULL,
    unpriced_calls bigint NOT NULL,
    PRIMARY KEY (tenant_id, day, profile_id, model, user_id)
  );

  CREATE TABLE stepwell.usage_months (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    user_id text,
    month date,
    tokens bigint NOT NULL,
    cost_usd numeric NOT NULL,
    PRIMARY KEY (tenant_id, user_id, month)
  );

  CREATE TABLE stepwell.audit (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    seq integer,
    action text NOT NULL,
    subject text,
    actor json NOT NULL,
    user_id text,
    details json NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, seq)
  );

  CREATE TABLE stepwell.operator_audit (
    seq integer PRIMARY KEY,
    action text NOT NULL,
    subject text,
    details json NOT NULL,
    created_at timestamptz NOT NULL
  );

  -- An entry goes only with its tenant, and loses only the name of a user who is deleted.
  CREATE FUNCTION stepwell.keep_audit() RETURNS trigger LANGUAGE plpgsql AS $$
  BEGIN
    IF TG_OP = 'DELETE' AND pg_trigger_depth() > 1 THEN RETURN OLD; END IF;
    IF TG_OP = 'UPDATE' AND to_jsonb(NEW) = to_jsonb(OLD) || '{"user_id": null}' THEN RETURN NEW; END IF;
    RAISE EXCEPTION 'the audit log is append-only';
  END $$;
  CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON stepwell.audit FOR EACH ROW EXECUTE FUNCTION stepwell.keep_audit();
  CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON stepwell.operator_audit FOR EACH ROW EXECUTE FUNCTION stepwell.keep_audit();

  CREATE TABLE stepwell.webhooks (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    id uuid,
    url text NOT NULL,
    events text[] NOT NULL,
    ciphertext text NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
  );

  CREATE TABLE stepwell.deliveries (
    webhook_id uuid,
    id uuid,
    tenant_id text,
    run_id uuid NOT NULL,
    occasion text NOT NULL,
    type text NOT NULL,
    body text NOT NULL,
    status text NOT NULL,
    attempts json NOT NULL,
    next_attempt_at timestamptz,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (webhook_id, id, tenant_id),
    FOREIGN KEY (tenant_id, webhook_id) REFERENCES stepwell.webhooks ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, run_id) REFERENCES stepwell.runs ON DELETE CASCADE
  );
  CREATE UNIQUE INDEX deliveries_by_run ON stepwell.deliveries (run_id, occasion, webhook_id, tenant_id);
`;

function openToOperator(table: string): string {
  return `CREATE POLICY operator ON stepwell.${table} FOR SELECT USING (current_setting('stepwell.operator', true) = 'on');`;
}

export class Service1797746400000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(
      [CHANGES, ...TENANT_TABLES.map((table) => isolate(table)), ...SWEPT_TABLES.map(openToOperator)].join(''),
    );
  }

  down(): Promise<void> {
    return forwardOnly();
  }
}
