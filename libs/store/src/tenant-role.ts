import type { QueryRunner } from 'typeorm';
import { messageOf } from '#core';
import { QUEUE_SCHEMA, SCHEMA } from './data-source.js';
import { JOBS } from './job-queue.js';

export const TENANT_ROLE = 'stepwell_tenant';

async function bypassesPolicies(runner: QueryRunner, roleExpression: string): Promise<boolean> {
  const rows: unknown[] = await runner.query(
    `SELECT 1 FROM pg_roles WHERE rolname = ${roleExpression} AND (rolsuper OR rolbypassrls)`,
  );
  return rows.length > 0;
}

/**
 * The role that tenant queries must switch to. A plain owner is bound by the forced policies and needs none;
 * a superuser is not, so it gets a role that is.
 */
export async function prepareTenantRole(runner: QueryRunner): Promise<string | undefined> {
  if (!(await bypassesPolicies(runner, 'current_user'))) return undefined;
  try {
    // Roles belong to the whole cluster, where another database may be making the same one.
    await runner.query(`
      DO $$ BEGIN
        IF NOT EXISTS (SELECT FROM pg_roles WHERE rolname = '${TENANT_ROLE}') THEN CREATE ROLE ${TENANT_ROLE} NOLOGIN; END IF;
        IF NOT (SELECT rolsuper FROM pg_roles WHERE rolname = current_user) THEN GRANT ${TENANT_ROLE} TO current_user; END IF;
      EXCEPTION WHEN duplicate_object OR unique_violation THEN NULL;
      END $$;
      GRANT USAGE ON SCHEMA ${SCHEMA}, ${QUEUE_SCHEMA} TO ${TENANT_ROLE};
      GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA ${SCHEMA} TO ${TENANT_ROLE};
      REVOKE ALL ON ${SCHEMA}.installation, ${SCHEMA}.migrations, ${SCHEMA}.shared_providers, ${SCHEMA}.operator_audit FROM ${TENANT_ROLE};
      REVOKE UPDATE ON ${SCHEMA}.journal, ${SCHEMA}.profile_versions FROM ${TENANT_ROLE};
      GRANT UPDATE (was_live, tests_passed) ON ${SCHEMA}.profile_versions TO ${TENANT_ROLE};
      REVOKE DELETE ON ${SCHEMA}.profile_versions, ${SCHEMA}.audit FROM ${TENANT_ROLE};
      GRANT SELECT, INSERT, UPDATE ON ALL TABLES IN SCHEMA ${QUEUE_SCHEMA} TO ${TENANT_ROLE};
      GRANT DELETE ON ${JOBS} TO ${TENANT_ROLE};`);
  } catch (cause) {
    throw new Error(
      `The database user bypasses row-level security and could not set up the role ${TENANT_ROLE} (${messageOf(cause)}). ` +
        'Connect as a plain owner of the database, or give this user CREATEROLE.',
      { cause },
    );
  }
  if (await bypassesPolicies(runner, `'${TENANT_ROLE}'`)) {
    throw new Error(
      `The role ${TENANT_ROLE} bypasses row-level security. Run: ALTER ROLE ${TENANT_ROLE} NOSUPERUSER NOBYPASSRLS`,
    );
  }
  return TENANT_ROLE;
}
