import type { MigrationInterface, QueryRunner } from 'typeorm';
import { forwardOnly, isolate } from './isolate.js';

const CHANGES = `
  ALTER TABLE stepwell.profiles ADD canary json;
  ALTER TABLE stepwell.chats ADD version integer;
  ALTER TABLE stepwell.profile_versions ADD was_live boolean NOT NULL DEFAULT false, ADD tests_passed boolean;

  -- Which of the earlier versions were skipped is not known, so all can be rolled back to. The policy would hide them.
  ALTER TABLE stepwell.profiles NO FORCE ROW LEVEL SECURITY;
  ALTER TABLE stepwell.profile_versions NO FORCE ROW LEVEL SECURITY;
  UPDATE stepwell.profile_versions v SET was_live = true FROM stepwell.profiles p
    WHERE p.tenant_id = v.tenant_id AND p.id = v.profile_id AND v.version <= p.published_through;
  ALTER TABLE stepwell.profiles FORCE ROW LEVEL SECURITY;
  ALTER TABLE stepwell.profile_versions FORCE ROW LEVEL SECURITY;

  CREATE TABLE stepwell.checks (
    tenant_id text,
    id uuid,
    profile_id text NOT NULL,
    version integer NOT NULL,
    status text NOT NULL,
    error json,
    created_at timestamptz NOT NULL,
    finished_at timestamptz,
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, profile_id, version) REFERENCES stepwell.profile_versions ON DELETE CASCADE
  );

  CREATE TABLE stepwell.check_items (
    check_id uuid,
    position integer,
    tenant_id text,
    run_id uuid,
    starts integer NOT NULL DEFAULT 0,
    verdict text,
    result json,
    PRIMARY KEY (check_id, position, tenant_id),
    FOREIGN KEY (tenant_id, check_id) REFERENCES stepwell.checks ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, run_id) REFERENCES stepwell.runs ON DELETE CASCADE
  );
  CREATE INDEX check_items_by_run ON stepwell.check_items (run_id) WHERE run_id IS NOT NULL;

  CREATE TABLE stepwell.feedback (
    tenant_id text,
    run_id uuid,
    rating text NOT NULL,
    comment text,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, run_id),
    FOREIGN KEY (tenant_id, run_id) REFERENCES stepwell.runs ON DELETE CASCADE
  );
`;

export class Checks1797750000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query([CHANGES, ...['checks', 'check_items', 'feedback'].map((table) => isolate(table))].join(''));
  }

  down(): Promise<void> {
    return forwardOnly();
  }
}
