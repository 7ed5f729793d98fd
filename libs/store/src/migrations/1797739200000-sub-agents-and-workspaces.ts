import type { MigrationInterface, QueryRunner } from 'typeorm';
import { forwardOnly, isolate } from './isolate.js';

const CHANGES = `
  ALTER TABLE stepwell.chats
    ADD root_chat_id uuid,
    ADD root_run_id uuid,
    ADD parent_run_id uuid,
    ADD parent_call_id text,
    ADD ancestors json,
    ADD FOREIGN KEY (tenant_id, root_chat_id) REFERENCES stepwell.chats ON DELETE CASCADE;
  CREATE INDEX chats_by_root ON stepwell.chats (root_chat_id, root_run_id) WHERE root_chat_id IS NOT NULL;
  CREATE UNIQUE INDEX chats_by_parent ON stepwell.chats (parent_run_id, parent_call_id, tenant_id)
    WHERE parent_run_id IS NOT NULL;

  CREATE TABLE stepwell.workspace_files (
    chat_id uuid,
    path text,
    tenant_id text,
    content bytea,
    is_executable boolean NOT NULL,
    version uuid NOT NULL,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (chat_id, path, tenant_id),
    FOREIGN KEY (tenant_id, chat_id) REFERENCES stepwell.chats ON DELETE CASCADE
  );
`;

export class SubAgentsAndWorkspaces1797739200000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(CHANGES + isolate('workspace_files'));
  }

  down(): Promise<void> {
    return forwardOnly();
  }
}
